/** A reading of transport streams that shares no code with the product's. */
import { cut } from './runner.js';

export function packetsOf(stream) {
  return cut(stream, 188).map((bytes, index) => {
    const adaptation = bytes[3] & 0x20 ? bytes[4] + 1 : 0;
    const hasPcr = adaptation > 1 && bytes[5] & 0x10;
    return {
      index,
      bytes,
      pid: bytes.readUInt16BE(1) & 0x1fff,
      start: Boolean(bytes[1] & 0x40),
      control: (bytes[3] >> 4) & 3,
      counter: bytes[3] & 15,
      payload: bytes.subarray(4 + adaptation),
      pcr: hasPcr
        ? Math.floor(bytes.readUIntBE(6, 5) / 128) * 300 + (bytes.readUInt16BE(10) & 511)
        : undefined,
    };
  });
}

export function pesOf(stream, pid) {
  const groups = [];
  for (const packet of packetsOf(stream).filter((p) => p.pid === pid && p.control & 1)) {
    if (packet.start) groups.push([]);
    groups.at(-1)?.push(packet);
  }
  return groups.map((packets) => {
    const bytes = Buffer.concat(packets.map(({ payload }) => payload));
    const pts =
      ((bytes[9] >> 1) & 7) * 2 ** 30 +
      (bytes.readUInt16BE(10) >> 1) * 2 ** 15 +
      (bytes.readUInt16BE(12) >> 1);
    return { packets, bytes, pts, data: bytes.subarray(9 + bytes[8]) };
  });
}

/** The differences between neighbours. */
export const steps = (numbers) => numbers.slice(1).map((number, n) => number - numbers[n]);

/** How far, in ns, the worst PCR is from where the rate puts it. */
export function pcrError(stream, rate) {
  const pcrs = packetsOf(stream).filter(({ pcr }) => pcr !== undefined);
  const errors = pcrs.map(({ pcr, index }) => pcr / 0.027 - (index * 1504e9) / rate);
  return Math.max(...errors) - Math.min(...errors);
}

export const join = (packets) => Buffer.concat(packets.map(({ bytes }) => bytes));

export function tablePacket(pid, section, counter = 0) {
  const bytes = Buffer.alloc(188, 0xff);
  bytes.set([0x47, 0x40 | (pid >> 8), pid & 0xff, 0x10 | (counter & 15), 0, ...section]);
  return bytes;
}
