import fc from 'fast-check';
import { expect, test } from 'vitest';

import { Structure } from '../../src/host/structure.js';
import { Gst } from '../support/pipeline.js';

test('reads typed and untyped values', () => {
  const { name, fields } = Structure.parse(
    'video/x-raw, format=(string)v210, width=1920, framerate=(fraction)25/1, on=true, mask=(bitmask)0x03, a=(int)< 1, 2 >, s=(string)12;',
  );
  expect(name).toBe('video/x-raw');
  expect(fields).toEqual({
    format: 'v210',
    width: 1920,
    framerate: { numerator: 25, denominator: 1 },
    on: true,
    mask: 3,
    a: [1, 2],
    s: '12',
  });
});

test('any text stays text on its way through GStreamer', () => {
  const property = fc.property(
    fc.string({ unit: fc.constantFrom(...'a1 ,;="\\\n<>(){}é€😀') }),
    (text) => {
      const theirs = Gst.Structure.newFromString(String(new Structure('s', { text, after: 1 })));
      expect(theirs.getString('text')).toBe(text);
      expect(Structure.parse(theirs.toString()).fields).toEqual({ text, after: 1 });
    },
  );
  fc.assert(property, { seed: 1 });
});
