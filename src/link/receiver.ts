/** The receiving element's processor. `rdd37demux` and `tr07depay` differ only in their depayloader. */
import type { Host, InputBuffer, Processor } from '../host/processor.js';
import { PACKET_SIZE } from '../mpegts/packet.js';
import { PacketSync } from '../mpegts/sync.js';
import { Refusal } from '../refusal.js';
import { packetsIn, payloadStart } from '../st2022/rtp.js';
import { ProgramClock } from './program-clock.js';
import type { ReceiverSettings, ReceiverStats } from './receiver-definition.js';
import { Streams, type ReceivingMapping } from './streams.js';

export class Receiver<VideoStats> implements Processor<ReceiverStats & VideoStats> {
  private readonly clock: ProgramClock;
  private readonly streams: Streams<VideoStats>;
  private readonly sync: PacketSync;
  private bytes = 0;

  constructor(
    private readonly host: Host,
    settings: ReceiverSettings,
    mapping: ReceivingMapping<VideoStats>,
  ) {
    this.clock = new ProgramClock(host);
    this.streams = new Streams(host, settings, this.clock, mapping);
    this.sync = new PacketSync(this.streams.demux);
  }

  buffer(_pad: string, { data, time }: InputBuffer): void {
    this.clock.arrival = time;
    this.bytes += data.length;
    const packets = this.sync.midPacket ? 0 : packetsIn(data);
    const start = payloadStart(data);
    this.sync.push(packets > 0 ? data.subarray(start, start + packets * PACKET_SIZE) : data);
  }

  advance(): void {
    this.streams.advance();
  }

  reconfigure(pad: string): void {
    if (pad === 'video') this.streams.output.reconfigure();
  }

  flush(): void {
    this.streams.interrupt(false);
    this.sync.reset();
    this.clock.interrupt();
  }

  end(): void {
    const { streams } = this;
    streams.interrupt(true);
    if (streams.program === undefined) throw new Refusal(this.whyNoProgram());
    if (streams.output.counts.frames === 0 && streams.output.complaint)
      throw new Refusal(streams.output.complaint);
    streams.audio.gap(0, 0);
    this.host.end();
  }

  stats(): ReceiverStats & VideoStats {
    const { demux, output, audio, anc, video } = this.streams;
    return {
      format: output.format?.name ?? '',
      packets: demux.packetCount,
      'sync-losses': demux.syncLosses,
      'continuity-errors': demux.continuityErrors,
      'crc-errors': demux.crcErrors,
      ...output.counts,
      ...audio.stats(),
      ...anc.stats(),
      ...video.stats(),
    };
  }

  close(): void {
    this.streams.close();
    this.sync.close();
  }

  private whyNoProgram(): string {
    const { demux } = this.streams;
    if (this.bytes === 0)
      return 'The input ended before any data came. Check the file or the source.';
    if (demux.packetCount === 0)
      return 'The input is no transport stream of 188-byte packets. Check the file or the source.';
    return `The input ended before its ${demux.hasPat ? 'PMT' : 'PAT'} came, so its streams are unknown. Record the whole program.`;
  }
}
