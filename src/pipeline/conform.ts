/** `sdiconform`, which stands between a file and the sender. */
import sdiconform from '../../elements/sdiconform.js';
import type { ConformSettings } from '../conform/definition.js';
import { MIB } from '../memory/layout.js';
import { MILLISECOND } from '../time.js';
import { chain, configured, element, type Chain, type Link } from './pipeline.js';

export const CONFORM = 'conform';

export interface ConformOptions {
  /** Of audio. 0 is none, and the default is 2, or all of a file's. */
  readonly channels?: number | undefined;
  /** Whether to play a file over and over. */
  readonly loop?: boolean | undefined;
}

/** What is sent while a slow frame is decoded, or while the file starts again. */
const RESERVE = element('queue', {
  'max-size-time': 400 * MILLISECOND,
  'max-size-bytes': 128 * MIB,
});

export function conformer(
  { channels, loop }: ConformOptions,
  properties: { [Name in keyof ConformSettings]?: ConformSettings[Name] | undefined } = {},
): Chain {
  return chain(
    'Frames at a constant rate, and sound that starts and ends with them',
    configured(sdiconform, CONFORM, {
      channels: channels === 0 ? undefined : channels,
      loop,
      ...properties,
    }),
  );
}

/** From its pads to the sender's. The picture goes by `video`. */
export function conformed(video: Link[], audioPads: number): Chain[] {
  return [
    chain('', `${CONFORM}.picture`, RESERVE, video),
    ...Array.from({ length: audioPads }, (_, n) =>
      chain('', `${CONFORM}.sound_${n}`, `sender.audio_${n}`),
    ),
  ];
}
