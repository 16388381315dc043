/** The program's ST 302 streams, from their PIDs to the receiver's audio pads. */
import type { Host } from '../host/processor.js';
import type { StreamReader } from '../mpegts/demultiplexer.js';
import { AudioReader } from '../st302/reader.js';
import type { ContentWatch } from '../watch/content-watch.js';
import { AudioOutput, parsePairs, type Pairs } from './audio-output.js';
import { PidSlots } from './pid-slots.js';
import type { ProgramClock } from './program-clock.js';
import type { ReceiverSettings } from './receiver-definition.js';

/** TR-07 has four. Any beyond this are ignored. */
const MAX_AUDIO_PIDS = 8;

export class AudioRouter {
  private readonly pairs: Pairs | undefined;
  private readonly slots = new PidSlots(MAX_AUDIO_PIDS);
  private readonly readers: AudioReader[] = [];
  private readonly outputs: AudioOutput[] = [];

  constructor(
    private readonly host: Host,
    private readonly clock: ProgramClock,
    private readonly settings: ReceiverSettings,
    /** Moves a PTS's time onto the frame that it was rounded from, if there is one. */
    private readonly snap: (time: number) => number,
    private readonly watch: ContentWatch | undefined,
  ) {
    this.pairs = parsePairs(settings['audio-pairs']);
  }

  /** Whether every pad that the program calls for is there. */
  get opened(): boolean {
    return this.active.every(({ opened }) => opened);
  }

  /** The pads that have lost their PIDs. */
  get withdrawn(): AudioOutput[] {
    return this.outputs.filter(({ withdrawn, opened }) => withdrawn && opened);
  }

  private get active(): AudioOutput[] {
    return this.outputs.filter(({ withdrawn }) => !withdrawn);
  }

  /** The reader for each PID of a new PMT. Call `settle` once the old ones have been let go. */
  readersFor(pids: readonly number[]): Map<number, StreamReader> {
    const slots = this.slots.assign(pids);
    return new Map([...slots].map(([pid, slot]) => [pid, this.readerFor(slot)]));
  }

  /** Tells each pad which of its PIDs are there. */
  settle(): void {
    const { pairs, outputs, slots } = this;
    for (const slot of this.readers.keys())
      outputs[pairs ? 0 : slot]?.setListed(pairs ? slot : 0, slots.isTaken(slot));
  }

  gap(time: number, duration: number): void {
    for (const output of this.active) output.gap(time, duration);
  }

  /** The picture has gone on for this long. */
  passTime(duration: number): void {
    for (const output of this.active) output.passTime(duration);
  }

  dropUnfinished(): void {
    for (const reader of this.readers) reader.reset();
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

  /** A player takes the first pad for the main sound, whichever PID happens to deliver first. */
  private newOutput(pad: number): AudioOutput {
    const waits = (): boolean =>
      this.outputs.slice(0, pad).some(({ opened, withdrawn }) => !opened && !withdrawn);
    const player = this.settings.forPlayers ? { waits } : undefined;
    return new AudioOutput(this.host, this.clock, `audio_${pad}`, this.pairs, player);
  }

  private readerFor(slot: number): AudioReader {
    const pad = this.pairs ? 0 : slot;
    const output = (this.outputs[pad] ??= this.newOutput(pad));
    return (this.readers[slot] ??= new AudioReader((packet) => {
      const time = packet.pts === undefined ? undefined : this.snap(this.clock.timeOf(packet.pts));
      this.watch?.samples(slot, packet.pcm);
      output.push(slot - pad, packet, time);
    }));
  }
}
