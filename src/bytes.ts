/** Big-endian fields, read and written in place. Bytes past the end read as zero. */

export function u8(bytes: Uint8Array, at: number): number {
  return bytes[at] ?? 0;
}

export function u16(bytes: Uint8Array, at: number): number {
  return ((bytes[at] ?? 0) << 8) | (bytes[at + 1] ?? 0);
}

export function u32(bytes: Uint8Array, at: number): number {
  return ((u16(bytes, at) << 16) | u16(bytes, at + 2)) >>> 0;
}

export function setU16(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value >> 8;
  bytes[at + 1] = value;
}

export function setU32(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value >>> 24;
  bytes[at + 1] = value >>> 16;
  bytes[at + 2] = value >>> 8;
  bytes[at + 3] = value;
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return Buffer.compare(a, b) === 0;
}

/** As in `0x1FFF`. */
export function hex(value: number, digits = 2): string {
  return `0x${value.toString(16).toUpperCase().padStart(digits, '0')}`;
}

/** Reads a standard's syntax table from top to bottom. For headers; too slow for samples. */
export class BitReader {
  constructor(
    private readonly bytes: Uint8Array,
    public position = 0,
  ) {}

  get bitsLeft(): number {
    return this.bytes.length * 8 - this.position;
  }

  /** The next field, of up to 32 bits. */
  read(width: number): number {
    let value = 0;
    for (let left = width; left > 0;) {
      const room = 8 - (this.position & 7);
      const taken = Math.min(room, left);
      const bits = (u8(this.bytes, this.position >> 3) >> (room - taken)) & ((1 << taken) - 1);
      value = value * (1 << taken) + bits;
      this.position += taken;
      left -= taken;
    }
    return value;
  }

  flag(): boolean {
    return this.read(1) === 1;
  }

  skip(width: number): void {
    this.position += width;
  }
}

/** Writes a standard's syntax table from top to bottom. */
export class BitWriter {
  private readonly output: number[] = [];
  private room = 0;

  /** Appends the low `width` bits of `value`, up to 32. */
  write(width: number, value: number | boolean): this {
    for (let left = width; left > 0;) {
      const partial = this.room > 0 ? (this.output.pop() ?? 0) : 0;
      const room = this.room || 8;
      const taken = Math.min(room, left);
      left -= taken;
      this.room = room - taken;
      this.output.push(partial | (((Number(value) >>> left) & ((1 << taken) - 1)) << this.room));
    }
    return this;
  }

  /** Appends ones, as MPEG's reserved fields hold; by default up to the next byte. */
  ones(width = this.room): this {
    return this.write(width, -1);
  }

  bytes(bytes: Iterable<number>): this {
    for (const byte of bytes) this.write(8, byte);
    return this;
  }

  finish(): Uint8Array {
    return Uint8Array.from(this.output);
  }
}
