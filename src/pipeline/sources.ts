/** What a sender's pipeline starts with: a line-up signal, a DeckLink card, or a file. */
import { Refusal } from '../refusal.js';
import { capture, type CaptureOptions } from './capture.js';
import { cardNumber } from './decklink.js';
import { parseFormat } from './format.js';
import { barsChains, identChains, type LineUpOptions } from './line-up.js';
import type { Contents } from './mapping.js';
import { mediaChains, type MediaOptions } from './media/chains.js';
import { element, type Chain } from './pipeline.js';
import { bareFileChains, bareKindOf, replayChains, type StoredOptions } from './stored.js';

export const DEFAULT_FORMAT = '720p50';

export interface SourceOptions extends CaptureOptions, LineUpOptions, MediaOptions, StoredOptions {
  /** `bars`, `ident`, `decklink`, `decklink:1`, or a file's path. The default is bars. */
  readonly source?: string | undefined;
  /** As `parseFormat` takes it. A media file is converted to it. */
  readonly format?: string | undefined;
  /** Given for a file that is a recording in this mapping, which is sent as it is. */
  readonly recording?: Contents | undefined;
}

export function sourceKindOf(source: string): 'line-up' | 'card' | 'file' {
  if (source === 'bars' || source === 'ident') return 'line-up';
  return cardNumber(source) === undefined ? 'file' : 'card';
}

/** To the pads of the element `sender`. */
export function sourceChains(options: SourceOptions): Chain[] {
  const { source = 'bars', recording } = options;
  const format = options.format === undefined ? undefined : parseFormat(options.format);
  const kind = sourceKindOf(source);
  if (options.loop && kind !== 'file')
    throw new Refusal(`Only a file can loop, and ${source} has no end. Leave out --loop.`);
  if (kind === 'card') return capture(options, cardNumber(source) ?? 0, format);
  if (kind === 'line-up')
    return (source === 'bars' ? barsChains : identChains)(
      options,
      format ?? parseFormat(DEFAULT_FORMAT),
    );

  const file = element('filesrc', { location: source, blocksize: 1 << 20 });
  if (!recording) return (bareKindOf(source) ? bareFileChains : mediaChains)(options, file, format);
  if (format) throw new Refusal(`${source} is sent in its own format. Leave out --format.`);
  return replayChains(options, file, recording);
}
