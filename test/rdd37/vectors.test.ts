import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';

import { rdd37demux, rdd37mux } from '../../src/elements.js';
import { crc16 } from '../../src/mpegts/crc.js';
import { vector, vectorPath } from '../support/files.js';
import { launch, rawVideo } from '../support/gst.js';
import { cut, difference, receive, send } from '../support/runner.js';
import { pesOf } from '../support/ts.js';

const VECTORS = readdirSync(vectorPath('rdd37'))
  .filter((file) => file.endsWith('.raw'))
  .map((file) => {
    const [, name, format, height, scan] = /^((\w+)-104x(\d+)([ip]).*)\.raw$/.exec(file);
    const caps = rawVideo(format, 104, height, scan === 'i' ? ',interlace-mode=interleaved' : '');
    return { name, format, caps, extended: name.includes('extended') };
  });

/** A frame's units as flag, line from the top of the field, and segment without its padding. */
function unitsOf({ data }) {
  const samples = [2, 3, 4, 3][data[29] & 3];
  const lineBits = data.readUInt16BE(3) * samples * data[28];
  const units = cut(data.subarray(168), 184);
  return [7, 15].flatMap((at) => {
    const [active, first, extended] = [2, 4, 6].map((field) => data.readUInt16BE(at + field));
    const bytes = ((active + first - extended) * lineBits) / 8;
    return units.splice(0, Math.ceil(bytes / 180)).map((unit, n) => ({
      flags: unit[0] >> 5,
      line: (unit.readUInt16BE(0) & 0x1fff) - extended,
      rest: unit.subarray(2, 4 + Math.min(180, bytes - n * 180)).toString('hex'),
    }));
  });
}

describe.each(VECTORS)('$name', ({ name, format, caps, extended }) => {
  const stream = vector(`rdd37/${name}.mpegts`);
  const raw = vector(`rdd37/${name}.raw`);

  test('decodes in gst-launch', () => {
    const pictures = launch(`filesrc location=${vectorPath(`rdd37/${name}.mpegts`)}
      ! rdd37demux extended-lines=${extended} ! video/x-raw,format=${format} ! fdsink`);
    expect(difference(pictures, raw)).toBe(-1);
  });

  test('is the units that we make of the same pictures', () => {
    const ours = send(rdd37mux, caps, cut(raw, raw.length / 3), {
      'extended-lines': extended ? 2 : 0,
    });
    const units = pesOf(ours.bytes('src'), 0x100).map(unitsOf);
    expect(units.flat().length).toBeGreaterThan(50);
    expect(units).toEqual(pesOf(stream, 0x100).map(unitsOf));
  });
});

test('extended lines are left out by default', () => {
  const name = 'rdd37/v210-104x18i-extended-lines';
  const frames = cut(vector(`${name}.raw`), 18 * 384).map((frame) => frame.subarray(4 * 384));
  const receiver = receive(rdd37demux, vector(`${name}.mpegts`));
  expect(receiver.caps[0]).toMatchObject({ height: 14, 'field-order': 'top-field-first' });
  expect(difference(receiver.bytes('video'), Buffer.concat(frames))).toBe(-1);
});

test('timestamps run on across the 33-bit wrap', () => {
  const receiver = receive(rdd37demux, vector('rdd37/Y444_10LE-104x14p-pts-wrap.mpegts'));
  expect(receiver.on('video').map(({ time }) => Math.round(time))).toEqual([0, 40e6, 80e6]);
});

test('the 1080p59.94 header is the worked example', () => {
  const caps = 'video/x-raw,format=v210,width=1920,height=1080,framerate=60000/1001';
  const sender = send(rdd37mux, caps, []);
  const later = send(rdd37mux, caps, [Buffer.alloc(5120 * 1080)]);
  expect(sender.buffers).toEqual([]);

  // The example has PTS 0.
  const header = Buffer.from(pesOf(later.bytes('src'), 0x100)[0].bytes.subarray(0, 184));
  expect(crc16(header)).toBe(0);
  header.write('2100010001', 9, 'hex');
  const example = `000001BD 0000 84 80 07 2100010001 FFFF
    00 0898 0780 0118 0465 0438 0029 0029 0000 0000 FFFF FFFF 03E9 EA60 03 0A 00
    0058 0084 0000 0005 0058 FFFF FFFF FFFF C0 ${'00'.repeat(119)}`;
  expect(header.toString('hex', 0, 182)).toBe(example.replace(/\s/g, '').toLowerCase());
  expect(crc16(header.subarray(0, 182))).toBe(0x4f48);
});
