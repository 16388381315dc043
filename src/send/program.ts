/** Keeps the sender's PMT and rate in step with what it carries. */
import { hex } from '../bytes.js';
import type { Host } from '../host/processor.js';
import type { Multiplexer } from '../mpegts/multiplexer.js';
import { NULL_PID } from '../mpegts/packet.js';
import { nameStream, type Stream } from '../mpegts/psi.js';
import type { VideoService } from '../mpegts/video.js';
import { Refusal } from '../refusal.js';
import type { SideStream } from './side-stream.js';
import type { FrameGrid } from './timeline/frame-grid.js';
import { chooseRate } from './mux-rate.js';
import type { DatagramOutput } from './datagram-output.js';
import type { SenderSettings } from './sender-definition.js';

function checkPids(settings: SenderSettings, streams: readonly Stream[]): void {
  const users = new Map([[settings['pmt-pid'], 'the PMT']]);
  const claim = (pid: number, user: string): void => {
    if (pid >= NULL_PID)
      throw new Refusal(
        `${user} would get PID ${hex(pid, 4)}, but the last is ${hex(NULL_PID - 1, 4)}. ` +
          'Lower audio-pid: each further audio stream takes the next PID.',
      );
    const other = users.get(pid);
    if (other)
      throw new Refusal(
        `PID ${hex(pid, 4)} is set for both ${other} and ${user}. Give each its own.`,
      );
    users.set(pid, user);
  };
  if (settings['pcr-pid'] !== settings['video-pid']) claim(settings['pcr-pid'], 'the PCR');
  for (const stream of streams) claim(stream.pid, nameStream(stream));
}

export class Program {
  /** Of the frame being sent. */
  service: VideoService | undefined;
  /** In bit/s. */
  rate = 0;

  private parts: readonly unknown[] = [];
  private announced = '';

  constructor(
    private readonly host: Host,
    private readonly settings: SenderSettings,
    private readonly mux: Multiplexer,
    private readonly output: DatagramOutput,
    private readonly sideStreams: readonly SideStream[],
  ) {}

  /** Call before sending. */
  update(grid: FrameGrid): void {
    const { service, sideStreams, mux } = this;
    const parts = [service, grid, ...sideStreams.map(({ streams }) => streams)];
    if (parts.every((part, index) => part === this.parts[index])) return;
    this.parts = parts;

    const streams = sideStreams.flatMap((sideStream) => sideStream.streams);
    if (service)
      streams.unshift({
        type: service.type,
        descriptors: service.descriptors,
        pid: this.settings['video-pid'],
      });
    checkPids(this.settings, streams);

    const rate = chooseRate(this.settings, {
      period: grid.period,
      packetsPerFrame: (service?.packetsPerFrame ?? 0) + this.output.group - 1,
      sideStreams: sideStreams.reduce(
        (sum, sideStream) => sum + sideStream.packetRate(grid.period),
        0,
      ),
    });
    // A probe takes a change of rate for inaccurate PCRs, unless it comes with a new PMT.
    const announcement = JSON.stringify([rate, streams]);
    if (announcement !== this.announced) mux.announce(streams);
    this.announced = announcement;
    mux.setLanes(sideStreams.flatMap(({ lanes }) => lanes));
    if (rate !== this.rate) mux.setRate(rate);
    this.rate = rate;
    this.host.log('info', `Sending ${streams.map(nameStream).join(', ')} at ${rate} bit/s`);
  }
}
