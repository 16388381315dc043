/** Sections into and out of packet payloads: H.222.0, 2.4.4.1. */
import { u16, u8 } from '../bytes.js';
import { PAYLOAD_SIZE } from './packet.js';

const NOTHING = new Uint8Array(0);

/** The payloads that carry one section. The first starts with the pointer_field. */
export function sectionPayloads(section: Uint8Array): Uint8Array[] {
  const count = Math.ceil((1 + section.length) / PAYLOAD_SIZE);
  const bytes = new Uint8Array(count * PAYLOAD_SIZE).fill(0xff);
  bytes.set([0, ...section]);
  return Array.from({ length: count }, (_, n) =>
    bytes.subarray(n * PAYLOAD_SIZE, (n + 1) * PAYLOAD_SIZE),
  );
}

/** Gathers one PID's sections. Their 12-bit length bounds what it holds; it checks no CRC. */
export class SectionReader {
  private partial: Uint8Array | undefined;

  constructor(private readonly onSection: (section: Uint8Array) => void) {}

  push(payload: Uint8Array, unitStart: boolean): void {
    if (!unitStart) {
      this.append(payload);
      return;
    }
    const start = 1 + u8(payload, 0);
    this.append(payload.subarray(1, start));
    this.partial = NOTHING;
    this.append(payload.subarray(start));
  }

  /** Forgets the section in progress. */
  reset(): void {
    this.partial = undefined;
  }

  private append(more: Uint8Array): void {
    if (!this.partial) return;
    let bytes = new Uint8Array(this.partial.length + more.length);
    bytes.set(this.partial);
    bytes.set(more, this.partial.length);

    this.partial = undefined;
    while (bytes.length > 0 && bytes[0] !== 0xff) {
      const size = 3 + (u16(bytes, 1) & 0xfff);
      if (bytes.length < size) {
        this.partial = bytes;
        return;
      }
      this.onSection(bytes.subarray(0, size));
      bytes = bytes.subarray(size);
    }
  }
}
