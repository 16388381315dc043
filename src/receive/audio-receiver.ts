/** The program's ST 302 streams, from their PIDs to the receiver's audio pads. */
import type { Host } from '../host/processor.js';
import type { StreamReader } from '../mpegts/demultiplexer.js';
import { AudioReader } from '../st302/reader.js';
import { AudioOutput, parsePairs, type Pairs } from './audio-output.js';
import type { ProgramClock } from './program-clock.js';

/** TR-07 has four. Any beyond this are ignored. */
export const MAX_AUDIO_PIDS = 8;

export class AudioReceiver {
  private readonly pairs: Pairs | undefined;
  private readonly readers: AudioReader[] = [];
  private readonly outputs: AudioOutput[] = [];
  private count = 0;

  constructor(
    private readonly host: Host,
    private readonly clock: ProgramClock,
    pairs: string,
    /** Moves a PTS's time onto the frame that it was rounded from, if there is one. */
    private readonly snap: (time: number) => number,
  ) {
    this.pairs = parsePairs(pairs);
  }

  /** Whether every pad that the program calls for is there. */
  get opened(): boolean {
    return this.active.every(({ opened }) => opened);
  }

  private get active(): AudioOutput[] {
    return this.outputs.slice(0, this.count);
  }

  /** The readers for this many PIDs, in the order of the PMT. */
  readersFor(count: number): StreamReader[] {
    const { host, clock, pairs, readers, outputs } = this;
    for (let index = readers.length; index < count; index++) {
      if (index === 0 || !pairs) {
        const output = new AudioOutput(host, clock, `audio_${index}`, pairs);
        output.setSources(1);
        outputs.push(output);
      }
      readers.push(
        new AudioReader((packet) => {
          const time = packet.pts === undefined ? undefined : this.snap(clock.timeOf(packet.pts));
          outputs[pairs ? 0 : index]?.push(pairs ? index : 0, packet, time);
        }),
      );
    }
    if (pairs && count !== this.count) outputs[0]?.setSources(count);
    this.count = count;
    return readers.slice(0, count);
  }

  gap(time: number, duration: number): void {
    for (const output of this.active) output.gap(time, duration);
  }

  interrupt(deliver: boolean): void {
    for (const reader of this.readers) {
      if (deliver) reader.lose();
      reader.reset();
    }
    for (const output of this.outputs) output.interrupt(deliver);
  }

  stats(): Record<'audio-damaged' | 'audio-silence', number> {
    return {
      'audio-damaged': this.readers.reduce((sum, { damaged }) => sum + damaged, 0),
      'audio-silence': this.outputs.reduce((sum, { silent }) => sum + silent, 0),
    };
  }

  close(): void {
    this.interrupt(false);
    for (const reader of this.readers) reader.close();
  }
}
