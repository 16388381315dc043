/** ST 302 audio: its format, its levels, and whether it is PCM. */
import { PTS_RANGE, PTS_TICK } from '../mpegts/packet.js';
import { SAMPLE_DURATION } from '../st302/payload.js';
import { AudioReader, type AudioPacket } from '../st302/reader.js';
import { MILLISECOND, unwrap } from '../time.js';
import { Meters } from '../watch/meters.js';
import type { Findings } from './checks.js';
import type { StreamFacts } from './report.js';
import type { StreamMonitor } from './stream-monitor.js';

export class AudioMonitor implements StreamMonitor {
  private readonly reader = new AudioReader((packet) => {
    this.take(packet);
    packet.pcm.block.release();
  });
  private readonly meters = new Meters();
  private format: string | undefined;
  private nextPts: number | undefined;

  constructor(
    private readonly findings: Findings,
    private readonly distanceFromFrame: (pts: number) => number,
  ) {}

  describe(): void {
    // Its entry in the PMT says nothing more.
  }

  payload(payload: Uint8Array, unitStart: boolean): void {
    const { damaged } = this.reader;
    this.reader.payload(payload, unitStart);
    if (this.reader.damaged > damaged)
      this.findings.add(
        'audio-packet',
        'audio_packet_size does not fit its PES, or the header is invalid',
      );
  }

  lose(): void {
    this.reader.lose();
    this.restartTime();
  }

  restartTime(): void {
    this.nextPts = undefined;
  }

  facts(): StreamFacts {
    return { format: this.format, channels: this.meters.levels };
  }

  close(): void {
    this.reader.close();
  }

  private take({ pcm, depth, pts, afterLoss }: AudioPacket): void {
    const { findings, nextPts } = this;
    this.format = `${pcm.channels} channels, 48 kHz, ${depth}-bit`;
    if (depth !== 24) findings.add('tr07-audio-depth', `It has ${depth}`);
    this.meters.measure(pcm);

    if (pts === undefined) {
      findings.add('audio-packet', 'A PES has no PTS');
      return;
    }
    const off =
      nextPts === undefined || afterLoss
        ? 0
        : (unwrap(pts, PTS_RANGE, nextPts) - nextPts) * PTS_TICK;
    if (Math.abs(off) > 4 * MILLISECOND)
      findings.add(
        'audio-rate',
        `A PTS is ${(off / MILLISECOND).toFixed(1)} ms from where the samples put it`,
      );
    if (this.distanceFromFrame(pts) > 2 * MILLISECOND)
      findings.add(
        'tr07-audio-frames',
        `One is ${(this.distanceFromFrame(pts) / MILLISECOND).toFixed(1)} ms off`,
      );
    this.nextPts = pts + (pcm.count * SAMPLE_DURATION) / PTS_TICK;
  }
}
