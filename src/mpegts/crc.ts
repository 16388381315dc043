/** The CRCs of H.222.0 Annex A: registers start at one, top bit first, no final inversion. */

function crcOf(width: 16 | 32, polynomial: number): (bytes: Uint8Array) => number {
  const table = Int32Array.from({ length: 256 }, (_, byte) => {
    let register = byte << 24;
    for (let bit = 0; bit < 8; bit++) {
      register = (register << 1) ^ (register < 0 ? polynomial << (32 - width) : 0);
    }
    return register;
  });

  return (bytes) => {
    let register = -1 << (32 - width);
    for (const byte of bytes) register = (register << 8) ^ (table[(register >>> 24) ^ byte] ?? 0);
    return register >>> (32 - width);
  };
}

/** Over bytes that end in their own CRC, both give 0. */
export const crc16 = crcOf(16, 0x1021);
export const crc32 = crcOf(32, 0x04c11db7);
