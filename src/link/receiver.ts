/** The receiving element's processor. `rdd37demux` and `tr07depay` differ only in their depayloader. */
import type { Host, InputBuffer, Processor } from '../host/processor.js';
import { Demultiplexer, type ProgramListener } from '../mpegts/demultiplexer.js';
import { nameStream, type ProgramMap, type StreamInfo } from '../mpegts/psi.js';
import { PacketSync } from '../mpegts/sync.js';
import type { PictureSink, VideoDepayloader } from '../mpegts/video.js';
import { Refusal } from '../refusal.js';
import { ProgramClock } from './program-clock.js';
import type { ReceiverStats } from './receiver-definition.js';
import { VideoOutput } from './video-output.js';

export interface ReceivingMapping<VideoStats> {
  /** What `nameStream` calls its video. */
  readonly video: string;
  depayloader(sink: PictureSink): VideoDepayloader<VideoStats>;
}

export class Receiver<VideoStats>
  implements Processor<ReceiverStats & VideoStats>, ProgramListener
{
  private readonly demux = new Demultiplexer(this);
  private readonly sync = new PacketSync(this.demux);
  private readonly clock: ProgramClock;
  private readonly output: VideoOutput;
  private readonly video: VideoDepayloader<VideoStats>;
  private videoPid: number | undefined;

  constructor(
    private readonly host: Host,
    private readonly mapping: ReceivingMapping<VideoStats>,
  ) {
    this.clock = new ProgramClock(host);
    this.output = new VideoOutput(host, this.clock);
    this.video = mapping.depayloader(this.output);
  }

  buffer(_pad: string, { data, time }: InputBuffer): void {
    this.clock.arrival = time;
    this.sync.push(data);
  }

  programChanged(map: ProgramMap, all: readonly (ProgramMap | undefined)[]): void {
    const isOurs = (stream: StreamInfo): boolean => nameStream(stream) === this.mapping.video;
    const stream = map.streams.find(isOurs);
    if (stream) {
      if (this.videoPid !== stream.pid) this.demux.route(stream.pid, this.video);
      this.videoPid = stream.pid;
      this.demux.pcrPid = map.pcrPid;
      this.output.open(this.video.describe(stream));
      this.host.noMorePads();
    } else if (this.videoPid === undefined && all.every(Boolean)) {
      const held = all.flatMap((program) => program?.streams.map(nameStream) ?? []).join(', ');
      throw new Refusal(`The stream has no ${this.mapping.video}. It holds ${held || 'nothing'}.`);
    }
  }

  pcr(pcr: number, discontinuity: boolean): void {
    this.clock.pcr(pcr, discontinuity);
  }

  reconfigure(): void {
    this.output.reconfigure();
  }

  flush(): void {
    this.video.interrupt(false);
    this.sync.reset();
    this.demux.interrupt();
    this.output.interrupt();
    this.clock.interrupt();
  }

  end(): void {
    this.video.interrupt(true);
    if (this.videoPid === undefined)
      throw new Refusal('The input ended before a program was found in it.');
    this.host.end();
  }

  stats(): ReceiverStats & VideoStats {
    return {
      format: this.output.format?.name ?? '',
      packets: this.demux.packetCount,
      'sync-losses': this.demux.syncLosses,
      'continuity-errors': this.demux.continuityErrors,
      'crc-errors': this.demux.crcErrors,
      ...this.output.counts,
      ...this.video.stats(),
    };
  }

  close(): void {
    this.video.close();
    this.sync.close();
  }
}
