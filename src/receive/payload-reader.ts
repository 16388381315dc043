/** Gives the demultiplexer the packets in RTP datagrams. Most are read several datagrams at a time. */
import { Block } from '../memory/heap.js';
import { kernels } from '../memory/kernels.js';
import type { Demultiplexer } from '../mpegts/demultiplexer.js';
import type { RtpSink } from '../st2022/rtp-receiver.js';
import {
  DATAGRAM_SIZE,
  packetsIn,
  PACKETS_PER_DATAGRAM,
  PAYLOAD_BYTES,
  payloadStart,
  RTP_HEADER_SIZE,
} from '../st2022/rtp.js';
import { MILLISECOND } from '../time.js';
import type { ProgramClock } from './program-clock.js';
import type { RateMeter } from './rate-meter.js';

/** Up to this many payloads are put together, if they arrived within this time of the first. */
const BAND = 9;
const BAND_SPAN = MILLISECOND / 4;

export class PayloadReader implements RtpSink {
  private readonly band = Block.allocate(BAND * PAYLOAD_BYTES);
  private count = 0;
  private arrival = 0;

  constructor(
    private readonly demux: Demultiplexer,
    private readonly clock: ProgramClock,
    private readonly meter: RateMeter,
    private readonly onRestart: () => void,
  ) {}

  datagram(datagram: Uint8Array, arrival: number): void {
    this.flush();
    this.arrival = arrival;
    this.meter.add(datagram.length);
    this.read(datagram.byteOffset + payloadStart(datagram), packetsIn(datagram));
  }

  usualDatagram(address: number, arrival: number): void {
    if (this.count === BAND || Math.abs(arrival - this.arrival) > BAND_SPAN) this.flush();
    if (this.count === 0) this.arrival = arrival;
    this.meter.add(DATAGRAM_SIZE);
    const to = this.band.address + this.count++ * PAYLOAD_BYTES;
    kernels.copySevens(to, 0, address + RTP_HEADER_SIZE, 0, 1);
  }

  missing(datagrams: number): void {
    this.flush();
    this.demux.missing(datagrams * PACKETS_PER_DATAGRAM);
  }

  restart(): void {
    this.flush();
    this.onRestart();
  }

  /** Reads the payloads that are waiting. */
  flush(): void {
    const { count } = this;
    this.count = 0;
    if (count > 0) this.read(this.band.address, count * PACKETS_PER_DATAGRAM);
  }

  clear(): void {
    this.count = 0;
  }

  close(): void {
    this.band.release();
  }

  private read(address: number, packets: number): void {
    this.clock.arrival = this.arrival;
    this.demux.packets(address, packets);
  }
}
