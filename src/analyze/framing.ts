/** Finds the packets in a stored stream: 188, 192 or 204 bytes apart, and starting anywhere. */
import { HeapBuffer } from '../memory/heap-buffer.js';
import { PACKET_SIZE, SYNC_BYTE } from '../mpegts/packet.js';
import { looksLikePackets } from '../mpegts/sync.js';

const STRIDES = [PACKET_SIZE, 192, 204];
const LOOKAHEAD = 4 * 204;

export class Framing {
  /** Once known. */
  stride: number | undefined;

  private readonly buffer = new HeapBuffer(65536);
  private locked = false;
  private badSyncs = 0;

  /** Packets with a wrong sync byte are handed on too, until two in a row end the lock. */
  constructor(private readonly onPacket: (address: number) => void) {}

  push(data: Uint8Array, last = false): void {
    this.buffer.append(data);
    const { bytes } = this.buffer;
    let at = 0;

    while (at + (last ? PACKET_SIZE : LOOKAHEAD) <= bytes.length) {
      if (!this.locked) {
        const start = at;
        const stride =
          bytes[at] === SYNC_BYTE
            ? STRIDES.find((size) => looksLikePackets(bytes, start, size))
            : undefined;
        this.locked = stride !== undefined;
        this.stride = stride ?? this.stride;
        if (!this.locked) at++;
        continue;
      }
      this.onPacket(bytes.byteOffset + at);
      this.badSyncs = bytes[at] === SYNC_BYTE ? 0 : this.badSyncs + 1;
      this.locked = this.badSyncs < 2;
      at += this.locked ? (this.stride ?? PACKET_SIZE) : 1;
    }
    this.buffer.remove(0, Math.min(at, bytes.length));
  }

  close(): void {
    this.buffer.release();
  }
}
