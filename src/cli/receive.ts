/** `sdi-ts receive` */
import { existsSync } from 'node:fs';

import { register } from '../elements.js';
import { MAPPINGS, type Mapping } from '../pipeline/mapping.js';
import { outputKindOf, receivePipeline, type ReceiveOptions } from '../pipeline/receive.js';
import { Refusal } from '../refusal.js';
import { Arrival } from './arrival.js';
import { Failure } from './exit.js';
import { Link, type LinkFlags, type LinkListener } from './link.js';
import { findLoudspeakers } from './loudspeakers.js';
import { checkNeeds } from './needs.js';
import { probeNetwork, type Program } from './probe.js';
import { keepCardOpen, planFor } from './receive-card.js';
import { Standby } from './receive-standby.js';
import { withSdp } from './sdp-file.js';
import { say } from './terminal.js';

export interface ReceiveFlags extends Omit<ReceiveOptions, 'mapping'>, LinkFlags {
  readonly mapping?: Mapping;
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

/** A card that is told its format goes on air at once, and learns the mapping from the stream. */
function assumedProgram(flags: ReceiveFlags, isCard: boolean): Program | undefined {
  const { format, print, mapping = isCard && format && !print ? 'rdd37' : undefined } = flags;
  if (!mapping || (isCard && !format && !print)) return undefined;
  return { mapping, contents: { video: true, audioPids: 1, anc: false } };
}

function listenerFor(link: Link, arrival: Arrival): LinkListener {
  return {
    // The element would go on with the audio alone.
    warning(text) {
      if (text.startsWith('The stream has no') && !link.hasFrames) throw new Failure(text);
      link.warn(text);
    },
    message(message) {
      const { name } = message;
      if (name === 'signal-found') arrival.hear();
      if (name === 'file-opened') say(`Recording goes on in ${message.string('location') ?? ''}`);
      if (NOTICES[name]) say(NOTICES[name]);
    },
    tick() {
      if (!link.started) arrival.wait();
      return false;
    },
  };
}

export async function receive(typed: ReceiveFlags): Promise<void> {
  const flags = withSdp(typed);
  register();
  const kind = outputKindOf(flags.output ?? 'window');
  const isCard = kind === 'decklink';
  const link = new Link('receiver', flags);
  const arrival = new Arrival(flags.address, flags.timeout);
  if (!flags.print) {
    checkOutput(flags);
    await link.serve();
  }
  const audio = flags.audio && (Boolean(flags.print) || kind !== 'window' || findLoudspeakers());

  // A card is ready for picture and sound that the stream may gain later.
  const forCard = isCard ? { video: true, audioPids: Number(audio), anc: false } : undefined;
  const standby =
    isCard && !flags.print ? new Standby(link, { ...flags, contents: forCard }) : undefined;
  try {
    const program =
      assumedProgram(flags, isCard) ?? (await probeNetwork(flags, arrival, () => standby?.wait()));
    if (!program) return;
    arrival.restart();
    // A movie is ready for sound that a later sender may bring.
    const audioPids = Math.max(program.contents.audioPids, Number(kind === 'movie'));
    const options: ReceiveOptions = {
      ...flags,
      mapping: flags.mapping ?? program.mapping,
      program: flags.program ?? program.number,
      contents: forCard ?? { ...program.contents, audioPids: audio ? audioPids : 0 },
    };
    if (flags.print) {
      const format = flags.format ?? (isCard ? program.format : undefined);
      console.log(receivePipeline({ ...options, format }).toShell());
      return;
    }

    const listener = listenerFor(link, arrival);
    const play = (chosen: ReceiveOptions, told: LinkListener): Promise<void> => {
      const { title, receiver } = MAPPINGS[chosen.mapping];
      const prepared = standby?.take(chosen) ?? link.prepare(receivePipeline(chosen), receiver);
      return link.play(prepared, `Receiving ${title} at ${arrival.where}`, told);
    };
    if (isCard)
      await keepCardOpen(link, planFor(options, program.format), !flags.mapping, listener, play);
    else await play(options, listener);
  } catch (error) {
    if (!(error instanceof Failure) || !error.message.startsWith('The stream has no')) throw error;
    throw new Failure(
      error.message.replace(/Use \w+ for it\./, 'Leave out --mapping, and the right one is found.'),
    );
  } finally {
    standby?.close();
  }
}
