/** One PID's ST 302 packets, of any size, as samples. */
import { HeapBuffer } from '../memory/heap-buffer.js';
import { kernels } from '../memory/kernels.js';
import type { StreamReader } from '../mpegts/demultiplexer.js';
import { PAYLOAD_SIZE } from '../mpegts/packet.js';
import { readPesHeader } from '../mpegts/pes.js';
import { HEADER_SIZE, readAudioHeader, readPayload, type Pcm } from './payload.js';

/** Enough for the longest PES header and the audio header after it. */
const HEADERS_KNOWN_BY = 9 + 255 + HEADER_SIZE;

export interface AudioPacket {
  /** The listener releases its block. */
  readonly pcm: Pcm;
  readonly depth: number;
  readonly pts: number | undefined;
  /** Samples may be missing before it. */
  readonly afterLoss: boolean;
}

export class AudioReader implements StreamReader {
  /** Packets that were cut short or made no sense. */
  damaged = 0;

  private readonly buffer = new HeapBuffer(4096);
  /** How long the buffer must be before it is worth another look; 0 outside a packet. */
  private wanted = 0;
  private afterLoss = false;

  constructor(private readonly onPacket: (packet: AudioPacket) => void) {}

  payload(payload: Uint8Array, unitStart: boolean): void {
    if (unitStart) {
      // A packet that ends early with no sign of where it lost bytes has no part that can be trusted.
      if (this.wanted > 0) {
        this.damaged++;
        this.afterLoss = true;
      }
      this.reset();
      this.wanted = 1;
    }
    if (this.wanted === 0) return;
    this.buffer.append(payload);
    this.read(false);
  }

  run(address: number, count: number): void {
    if (this.wanted === 0) return;
    kernels.readPayloads(this.buffer.extend(count * PAYLOAD_SIZE), address, count);
    this.read(false);
  }

  /** The samples before the loss are good, and are given. */
  lose(): void {
    if (this.wanted > 0) this.read(true);
    this.afterLoss = true;
  }

  reset(): void {
    this.buffer.length = this.wanted = 0;
  }

  close(): void {
    this.buffer.release();
  }

  private read(cutShort: boolean): void {
    if (this.buffer.length < this.wanted && !cutShort) return;

    const { bytes } = this.buffer;
    const pes = readPesHeader(bytes);
    const data = bytes.subarray(pes?.size ?? bytes.length);
    const header = readAudioHeader(data);
    this.wanted = pes && header ? pes.size + HEADER_SIZE + header.size : bytes.length + 1;
    if (!cutShort && bytes.length < (header ? this.wanted : HEADERS_KNOWN_BY)) return;

    const consistent = pes && header && this.wanted <= (pes.packetSize ?? Infinity);
    const pcm = consistent ? readPayload(data, header) : undefined;
    const { afterLoss } = this;
    this.afterLoss = cutShort || !consistent;
    if (this.afterLoss) this.damaged++;
    this.reset();
    if (pcm && header) this.onPacket({ pcm, depth: header.depth, pts: pes?.pts, afterLoss });
  }
}
