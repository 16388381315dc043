import fc from 'fast-check';
import { expect, test } from 'vitest';

import { Block, view } from '../../src/memory/heap.js';
import { payloadSize, unpackPlainly, readPayload, writePayload } from '../../src/st302/payload.js';
import { audioNoise } from '../support/content.js';

function pack(samples, channels, position) {
  const count = samples.length / 4 / channels;
  const [block, data] = [Block.copyOf(samples), Block.allocate(payloadSize(channels, count))];
  writePayload(data.bytes, { block, channels, count }, 0, position);
  return view(data.address, data.size);
}

function plainly(bytes, count, depth) {
  const words = new Int32Array(count);
  unpackPlainly(words, bytes, depth);
  return words;
}

test('a pair is packed as FFmpeg packs it, with F at the start of an AES3 block', () => {
  const pair = Buffer.from('0056341200efcdab', 'hex');
  expect(Buffer.from(pack(pair, 2, 192)).toString('hex')).toBe('00070020' + '6a2c481f7b3d50');
  expect(Buffer.from(pack(pair, 2, 193)).toString('hex')).toBe('00070020' + '6a2c480f7b3d50');
});

test.each([
  [24, '6a2c481f7b3d50', [0x12345600, 0xabcdef00]],
  [20, 'a2c4817b3d50', [0x12345000, 0xabcde000]],
  [16, '2c481b3d50', [0x12340000, 0xabcd0000]],
])('%i-bit samples end up at the top of their word', (depth, hex, samples) => {
  expect(plainly(Buffer.from(hex, 'hex'), 2, depth)).toEqual(Int32Array.from(samples));
});

test('the kernels agree with the plain unpacker', () => {
  const property = fc.property(
    fc.constantFrom(2, 4, 6, 8),
    fc.integer({ min: 1, max: 300 }),
    fc.nat(),
    (channels, count, seed) => {
      const samples = audioNoise(channels, count, seed);
      const data = pack(samples, channels, seed);
      expect(Buffer.from(plainly(data.subarray(4), channels * count, 24).buffer)).toEqual(samples);
      expect(
        Buffer.from(readPayload(data, { size: data.length - 4, channels, depth: 24 }).block.bytes),
      ).toEqual(samples);
    },
  );
  fc.assert(property, { seed: 302 });
});
