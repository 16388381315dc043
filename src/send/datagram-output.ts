/** The sender's source pads: cuts the multiplex into buffers, each stamped with its sending time. */
import { randomInt } from 'node:crypto';

import { BufferFlag, type Host } from '../host/processor.js';
import { Structure, Typed } from '../host/structure.js';
import { Block, heap } from '../memory/heap.js';
import { kernels } from '../memory/kernels.js';
import type { Multiplexer } from '../mpegts/multiplexer.js';
import { PACKET_SIZE } from '../mpegts/packet.js';
import { fecDirections } from '../st2022/fec-encoder.js';
import {
  DATAGRAM_SIZE,
  MP2T,
  PACKETS_PER_DATAGRAM,
  PAYLOAD_BYTES,
  RTP_HEADER_SIZE,
  RtpWriter,
} from '../st2022/rtp.js';
import { MILLISECOND } from '../time.js';
import { FecOutput } from './fec-output.js';
import type { SenderSettings } from './sender-definition.js';
import type { Timeline } from './timeline/timeline.js';

const RTP_CAPS = new Structure('application/x-rtp', {
  media: 'video',
  'clock-rate': 90_000,
  'encoding-name': 'MP2T',
  payload: MP2T,
});
const TS_CAPS = new Structure('video/mpegts', {
  systemstream: true,
  packetsize: PACKET_SIZE,
});

/** A run of datagrams lasts no longer than this, and stays small enough for a core's cache. */
const LONGEST_RUN = { duration: 4 * MILLISECOND, packets: 1344 };
const LARGE_BUFFER_PACKETS = 8192;

/** The multiplexer fills this many datagrams in one go, in a band that stays in cache. */
const BAND = 8;

export type Carriage = 'ts' | 'rtp';

/** As on GStreamer's payloaders, this `ssrc` means a random one. */
const RANDOM_SSRC = 0xffffffff;

export class DatagramOutput {
  /** The multiplex moves in groups of this many packets: one buffer, unless buffers are large. */
  group = 1;

  private readonly fec: FecOutput | undefined;
  private readonly band: Block;
  private rtp: RtpWriter | undefined;
  private negotiated = false;
  private flags: number = BufferFlag.discont;

  constructor(
    private readonly host: Host,
    private readonly mux: Multiplexer,
    private readonly timeline: Timeline,
    private readonly settings: SenderSettings,
    private readonly preferred: Carriage,
  ) {
    host.open('src');
    const { 'fec-columns': columns, 'fec-rows': rows } = settings;
    const directions = fecDirections(columns, rows);
    if (directions.length > 0) this.fec = new FecOutput(host, timeline, columns, rows, directions);
    host.noMorePads();
    this.band = Block.allocate(BAND * PAYLOAD_BYTES);
  }

  /** Settles whether the output is RTP, unless that is settled. */
  negotiate(): void {
    if (this.negotiated) return;
    this.negotiated = true;

    const { ssrc, alignment, 'seqnum-offset': sequence } = this.settings;
    const rtp = new RtpWriter(
      MP2T,
      ssrc === RANDOM_SSRC ? randomInt(RANDOM_SSRC) : ssrc,
      sequence < 0 ? randomInt(0x10000) : sequence,
    );
    const rtpCaps = RTP_CAPS.with({
      ssrc: new Typed('uint', rtp.ssrc),
      'seqnum-offset': new Typed('uint', rtp.sequence),
    });
    const either = this.preferred === 'rtp' ? [rtpCaps, TS_CAPS] : [TS_CAPS, rtpCaps];
    const offer = this.fec ? [rtpCaps] : either;

    if (this.host.negotiate('src', offer).name === RTP_CAPS.name) this.rtp = rtp;
    this.group = this.rtp ? PACKETS_PER_DATAGRAM : alignment || 1;
  }

  /**
   * Sends every slot before `until`, and the video that is ready. A buffer is only filled up with
   * null packets if no more of the frame is to come.
   */
  send(until: number, frameComplete = true): void {
    const { mux, group } = this;
    for (;;) {
      const forTime = Math.ceil((until - mux.time) / mux.slotDuration / group - 1e-6);
      const forVideo = (mux.video?.available ?? 0) / group;
      const groups = Math.max(forTime, frameComplete ? Math.ceil(forVideo) : Math.floor(forVideo));
      if (groups <= 0) return;

      const packets = Math.min(LONGEST_RUN.duration / mux.slotDuration, LONGEST_RUN.packets);
      const inARun = Math.floor(packets / group) || 1;
      const large = !this.rtp && this.settings.alignment === 0;
      if (large) this.push(1, Math.min(groups, LARGE_BUFFER_PACKETS) | 0);
      else this.push(Math.min(groups, inARun) | 0, group);
    }
  }

  /** The next buffer does not follow the last in time. */
  markDiscontinuity(): void {
    this.flags = BufferFlag.discont;
  }

  /** Completes the last FEC matrix with null packets, so that it protects the end too. */
  finish(): void {
    const { fec } = this;
    this.negotiate();
    if (fec?.shortfall)
      this.send(this.mux.time + fec.shortfall * this.group * this.mux.slotDuration);
    fec?.drain(this.mux.time);
  }

  close(): void {
    this.fec?.close();
    this.band.release();
  }

  private push(buffers: number, packets: number): void {
    const { mux, rtp, flags } = this;
    const time = this.timeline.timestampOf(mux.time);
    const stride = packets * PACKET_SIZE + (rtp ? RTP_HEADER_SIZE : 0);
    const block = Block.allocate(buffers * stride);

    if (!rtp) mux.write(block.address, buffers * packets);
    for (let n = 0; rtp && n < buffers; n += BAND)
      this.writeDatagrams(rtp, block.address + n * stride, Math.min(BAND, buffers - n));

    this.host.push('src', {
      block,
      data: block.bytes,
      stride,
      time,
      duration: packets * mux.slotDuration,
      flags,
    });
    block.release();
    this.flags = 0;
    this.fec?.sentUntil(mux.time);
  }

  private writeDatagrams(rtp: RtpWriter, address: number, count: number): void {
    const { mux, band } = this;
    const { time, slotDuration } = mux;
    mux.write(band.address, count * PACKETS_PER_DATAGRAM);
    kernels.copySevens(
      address + RTP_HEADER_SIZE,
      DATAGRAM_SIZE,
      band.address,
      PAYLOAD_BYTES,
      count,
    );

    for (let n = 0; n < count; n++, address += DATAGRAM_SIZE) {
      const sendingTime = time + n * PACKETS_PER_DATAGRAM * slotDuration;
      rtp.write(heap, address, sendingTime);
      this.fec?.protect(address, sendingTime);
    }
  }
}
