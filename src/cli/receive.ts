/** `sdi-ts receive` */
import { existsSync } from 'node:fs';

import { register } from '../elements.js';
import { MAPPINGS, type Mapping } from '../pipeline/mapping.js';
import { outputKindOf, receivePipeline, type ReceiveOptions } from '../pipeline/receive.js';
import { Refusal } from '../refusal.js';
import { Arrival } from './arrival.js';
import { Failure } from './exit.js';
import { Link, type LinkFlags } from './link.js';
import { checkNeeds } from './needs.js';
import { probeNetwork } from './probe.js';
import { withSdp } from './sdp-file.js';
import { say } from './terminal.js';

export interface ReceiveFlags extends Omit<ReceiveOptions, 'mapping'>, LinkFlags {
  readonly mapping?: Mapping;
  readonly name?: string;
  readonly audio: boolean;
  readonly overwrite?: boolean;
  /** In seconds. */
  readonly timeout?: number;
}

const NOTICES: Readonly<Record<string, string>> = {
  'signal-lost': 'Signal lost',
  'signal-found': 'Signal found',
};

/** Refuses at once what would be refused whatever the stream turns out to be. */
function checkOutput(flags: ReceiveFlags): void {
  const { output = 'window' } = flags;
  const kind = outputKindOf(output);
  if (!['window', 'decklink', 'none'].includes(kind) && existsSync(output) && !flags.overwrite) {
    throw new Refusal(`${output} exists. Choose another name, or add --overwrite.`);
  }
  checkNeeds(receivePipeline({ mapping: kind === 'codestreams' ? 'tr07' : 'rdd37', ...flags }));
}

export async function receive(typed: ReceiveFlags): Promise<void> {
  const flags = withSdp(typed);
  register();
  const link = new Link('receiver', flags);
  const arrival = new Arrival(flags.address, flags.timeout);
  if (!flags.print) {
    checkOutput(flags);
    await link.serve();
  }

  const assumed = flags.mapping && {
    mapping: flags.mapping,
    contents: { video: true, audioPids: 1, anc: false },
  };
  const program = assumed ?? (await probeNetwork(flags, arrival));
  if (!program) return;
  arrival.restart();
  const { mapping } = program;
  const contents = flags.audio ? program.contents : { ...program.contents, audioPids: 0 };
  const pipeline = receivePipeline({ ...flags, mapping, contents });
  if (flags.print) {
    console.log(pipeline.toShell());
    return;
  }

  const { title, receiver } = MAPPINGS[mapping];
  const wrongMapping = (text: string): Failure =>
    new Failure(
      text.replace(/Use \w+ for it\./, 'Leave out --mapping, and the right one is found.'),
    );
  try {
    await link.run(pipeline, receiver, `Receiving ${title} at ${arrival.where}`, {
      // The element would go on with the audio alone.
      warning(text) {
        if (text.startsWith('The stream has no') && !link.hasFrames) throw new Failure(text);
        link.warn(text);
      },
      message({ name }) {
        if (name === 'signal-found') arrival.hear();
        if (NOTICES[name]) say(NOTICES[name]);
      },
      tick() {
        if (!link.started) arrival.wait();
        return false;
      },
    });
  } catch (error) {
    throw error instanceof Failure && error.message.startsWith('The stream has no')
      ? wrongMapping(error.message)
      : error;
  }
}
