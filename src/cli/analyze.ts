/** `sdi-ts analyze` */
import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';

import { analyzeFile } from '../analyze/file.js';
import type { Destination } from '../analyze/flows.js';
import { renderHtml } from '../analyze/html.js';
import type { Report } from '../analyze/report.js';
import { renderText } from '../analyze/text.js';
import { looksLikeAddress, nameAddress, parseAddress } from '../pipeline/address.js';
import { Refusal } from '../refusal.js';
import { Exit } from './exit.js';
import { isSdpFile, withSdp } from './sdp-file.js';
import { show } from './terminal.js';

export interface AnalyzeFlags {
  readonly json?: boolean;
  readonly all?: boolean;
  readonly html?: string;
  readonly port?: number;
  readonly program?: number;
  readonly fec?: boolean;
  readonly backup?: string;
  readonly interface?: string;
  readonly backupInterface?: string;
  /** In seconds. */
  readonly duration: number;
}

/** In a capture, a port alone stands for any host. */
function destinationOf(text: string): Destination {
  if (!looksLikeAddress(text))
    throw new Refusal(
      `--backup takes the address or port of the second path in the same capture, not "${text}". mergecap joins two captures.`,
    );
  const { host, port } = parseAddress(text);
  return { host: /^:?\d+$/.test(text.trim()) ? undefined : host, port };
}

function isLive(input: string): boolean {
  return (looksLikeAddress(input) && !existsSync(input)) || isSdpFile(input);
}

async function reportOn(input: string, flags: AnalyzeFlags): Promise<[Report, title: string]> {
  if (isLive(input)) {
    const options = withSdp({ ...flags, address: input });
    const report = await (await import('./analyze-live.js')).analyzeLive(options);
    return [report, nameAddress(parseAddress(options.address))];
  }
  const report = await analyzeFile(input, {
    ...flags,
    backup: flags.backup === undefined ? undefined : destinationOf(flags.backup),
    onProgress(fraction) {
      show(`Reading ${input}: ${(100 * fraction).toFixed(0)} %`);
    },
  });
  return [report, input];
}

export async function analyze(input: string, flags: AnalyzeFlags): Promise<number> {
  const [report, title] = await reportOn(input, flags);
  show('');
  console.log(flags.json ? JSON.stringify(report) : renderText(report, flags.all));

  const { html } = flags;
  if (html !== undefined) {
    await writeFile(html, renderHtml(report, title)).catch((error: unknown) => {
      throw new Refusal(
        `Cannot write ${html} (${(error as NodeJS.ErrnoException).code ?? ''}). Check its folder.`,
      );
    });
  }
  return report.conformant ? Exit.ok : Exit.failed;
}
