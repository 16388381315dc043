/** `sdi-ts analyze` */
import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';

import { analyzeFile } from '../analyze/file.js';
import { renderHtml } from '../analyze/html.js';
import type { Report } from '../analyze/report.js';
import { renderText } from '../analyze/text.js';
import { looksLikeAddress } from '../pipeline/address.js';
import { Refusal } from '../refusal.js';
import { Arrival } from './arrival.js';
import { Exit, Failure } from './exit.js';
import { catchInterrupts, interrupted } from './interrupt.js';
import { listenTo } from './probe.js';
import { say, show } from './terminal.js';

export interface AnalyzeFlags {
  readonly json?: boolean;
  readonly all?: boolean;
  readonly html?: string;
  readonly port?: number;
  readonly interface?: string;
  /** In seconds. */
  readonly duration: number;
}

async function analyzeLive(address: string, flags: AnalyzeFlags): Promise<Report> {
  catchInterrupts();
  const arrival = new Arrival(address);
  let report: Report | undefined;
  let began: number | undefined;
  try {
    await listenTo(
      { address, interface: flags.interface },
      {
        warning(text) {
          say(`Warning: ${text}`);
        },
        message(message) {
          if (message.name === 'report')
            report = JSON.parse(message.string('json') ?? '') as Report;
        },
        tick() {
          const seconds = (performance.now() - (began ??= performance.now())) / 1000;
          show(`Listening at ${arrival.where}: ${seconds.toFixed(0)} of ${flags.duration} s`);
          return seconds >= flags.duration || interrupted();
        },
      },
    );
  } catch (error) {
    // Status 1 would say that the stream has faults.
    throw error instanceof Failure ? new Refusal(error.message) : error;
  }
  if (report) return report;
  throw new Refusal(arrival.failure.message);
}

export async function analyze(input: string, flags: AnalyzeFlags): Promise<number> {
  const onProgress = (fraction: number): void => {
    show(`Reading ${input}: ${(100 * fraction).toFixed(0)} %`);
  };
  const live = looksLikeAddress(input) && !existsSync(input);
  const report = await (live
    ? analyzeLive(input, flags)
    : analyzeFile(input, { port: flags.port, onProgress }));
  show('');
  console.log(flags.json ? JSON.stringify(report) : renderText(report, flags.all));

  const { html } = flags;
  if (html !== undefined) {
    await writeFile(html, renderHtml(report, live ? new Arrival(input).where : input)).catch(
      (error: unknown) => {
        throw new Refusal(
          `Cannot write ${html} (${(error as NodeJS.ErrnoException).code ?? ''}). Check its folder.`,
        );
      },
    );
  }
  return report.conformant ? Exit.ok : Exit.failed;
}
