/** The UDP datagrams in a pcap or pcapng capture, read piece by piece. */
import { u16, u32, u8 } from '../bytes.js';
import { MIB } from '../memory/layout.js';
import { Refusal } from '../refusal.js';
import { SECOND } from '../time.js';

const PCAP_MICROSECONDS = 0xa1b2c3d4;
const PCAP_NANOSECONDS = 0xa1b23c4d;
const Block = { section: 0x0a0d0d0a, interface: 1, simplePacket: 3, packet: 6 } as const;
const MAX_RECORD = 16 * MIB;

/** Where the network layer starts, and its EtherType if the link layer has one, by link type. */
const LINKS: Readonly<Record<number, readonly [start: number, typeAt?: number]>> = {
  0: [4], // BSD loopback
  1: [14, 12], // Ethernet
  12: [0], // raw IP, under each of its numbers
  101: [0],
  228: [0],
  229: [0],
  113: [16, 14], // Linux cooked capture
  276: [20, 0], // and its second version
};
const VLAN_TAGS = [0x8100, 0x88a8, 0x9100];

export interface Datagram {
  /** As in 239.1.1.1 or [ff15:0:0:0:0:0:0:1]. */
  readonly address: string;
  readonly port: number;
  readonly data: Uint8Array;
  /** In ns from the first. */
  readonly time: number;
}

export function isCapture(start: Buffer): boolean {
  if (start.length < 4) return false;
  const magics = [start.readUInt32BE(0), start.readUInt32LE(0)];
  return [PCAP_MICROSECONDS, PCAP_NANOSECONDS, Block.section].some((magic) =>
    magics.includes(magic),
  );
}

export class CaptureReader {
  /** Datagrams that the snap length cut short, or that came in fragments. */
  incomplete = 0;

  private pending: Buffer = Buffer.alloc(0);
  private format: 'pcap' | 'pcapng' | undefined;
  private littleEndian = true;
  private interfaces: { link: number; tick: number }[] = [];
  /** pcap: the ns in one unit of a timestamp's fraction. */
  private fractionTick = 1000;
  private origin: bigint | undefined;

  constructor(private readonly onDatagram: (datagram: Datagram) => void) {}

  /** Whether the capture stops in the middle of a record. */
  get truncated(): boolean {
    return this.pending.length > 0;
  }

  push(chunk: Uint8Array): void {
    let bytes = Buffer.concat([this.pending, chunk]);
    for (let size; (size = this.sizeOfNext(bytes)) <= bytes.length; bytes = bytes.subarray(size)) {
      const record = bytes.subarray(0, size);
      if (this.format === 'pcapng') this.readBlock(record);
      else this.readRecord(record);
    }
    this.pending = bytes;
  }

  private word(bytes: Buffer, at: number): number {
    return this.littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
  }

  private half(bytes: Buffer, at: number): number {
    return this.littleEndian ? bytes.readUInt16LE(at) : bytes.readUInt16BE(at);
  }

  private sizeOfNext(bytes: Buffer): number {
    if (bytes.length < 12) return Infinity;
    if (this.format !== 'pcap' && u32(bytes, 0) === Block.section) {
      this.format = 'pcapng';
      this.littleEndian = bytes[8] === 0x4d;
    }
    if (!this.format) return 24;

    const size = this.format === 'pcap' ? 16 + this.word(bytes, 8) : this.word(bytes, 4);
    if (size >= 12 && size <= MAX_RECORD) return size;
    throw new Refusal(
      `The capture is damaged: a record claims ${size} bytes. pcapfix may mend it.`,
    );
  }

  private readRecord(record: Buffer): void {
    if (!this.format) {
      this.format = 'pcap';
      this.littleEndian = record[0] !== 0xa1;
      this.interfaces = [{ link: this.word(record, 20) & 0xffff, tick: 1 }];
      this.fractionTick = this.word(record, 0) === PCAP_NANOSECONDS ? 1 : 1000;
      return;
    }
    const time =
      BigInt(this.word(record, 0)) * BigInt(SECOND) +
      BigInt(this.word(record, 4) * this.fractionTick);
    this.readFrame(0, time, record.subarray(16));
  }

  private readBlock(block: Buffer): void {
    const type = this.word(block, 0);
    if (type === Block.section) this.interfaces = [];
    else if (type === Block.interface && block.length >= 20)
      this.interfaces.push({ link: this.half(block, 8), tick: this.tickOf(block) });
    else if (type === Block.simplePacket)
      this.readFrame(0, this.origin ?? 0n, block.subarray(12, -4));
    else if (type === Block.packet && block.length >= 32) {
      const time = (BigInt(this.word(block, 12)) << 32n) | BigInt(this.word(block, 16));
      this.readFrame(this.word(block, 8), time, block.subarray(28, 28 + this.word(block, 20)));
    }
  }

  /** The option if_tsresol, in ns. */
  private tickOf(block: Buffer): number {
    for (
      let at = 16;
      at + 8 <= block.length;
      at += 4 + 4 * Math.ceil(this.half(block, at + 2) / 4)
    ) {
      const value = u8(block, at + 4);
      if (this.half(block, at) === 9)
        return SECOND / (value & 0x80 ? 2 ** (value & 0x7f) : 10 ** value);
    }
    return 1000;
  }

  private readFrame(number: number, ticks: bigint, frame: Uint8Array): void {
    const { link = -1, tick = 1 } = this.interfaces[number] ?? {};
    const layer = LINKS[link];
    if (!layer) return;

    let [start, typeAt] = layer;
    for (; typeAt !== undefined && VLAN_TAGS.includes(u16(frame, typeAt)); start += 4)
      typeAt = start + 2;
    if (typeAt !== undefined && ![0x0800, 0x86dd].includes(u16(frame, typeAt))) return;

    const ip = frame.subarray(start);
    const isV4 = u8(ip, 0) >> 4 === 4;
    if (u8(ip, isV4 ? 9 : 6) !== 17) return;
    const udp = ip.subarray(isV4 ? 4 * (u8(ip, 0) & 15) : 40);
    if ((isV4 && u16(ip, 6) & 0x3fff) || u16(udp, 4) > udp.length) {
      this.incomplete++;
      return;
    }

    const v6 = (): string =>
      Array.from({ length: 8 }, (_, n) => u16(ip, 24 + 2 * n).toString(16)).join(':');
    this.origin ??= ticks;
    this.onDatagram({
      address: isV4 ? ip.subarray(16, 20).join('.') : `[${v6()}]`,
      port: u16(udp, 2),
      data: udp.subarray(8, u16(udp, 4)),
      time: Number(ticks - this.origin) * tick,
    });
  }
}
