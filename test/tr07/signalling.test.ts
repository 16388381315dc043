import { describe, expect, test } from 'vitest';

import { tr07depay, tr07pay } from '../../src/elements.js';
import { readDescriptor, readFrat, readSchar } from '../../src/jpegxs/signalling.js';
import { readDescriptors } from '../../src/mpegts/psi.js';
import { storedBars } from '../../src/tr07/bars.js';
import { AS_TS, jxsCaps, MOVING } from '../support/content.js';
import { hasSamples, sample, vector } from '../support/files.js';
import { collect, difference, receive, send } from '../support/runner.js';
import { packetsOf, pesOf } from '../support/ts.js';

const SVT = vector('made/svt-bars-1080p-3bpp.jxs.gz');
const EXAMPLE = '3F1E1400 0780 0438 00000175 0200003C 8090 4A40 1004 00000002 02 010101 7F 00'
  .replaceAll(' ', '')
  .toLowerCase();
const sendOne = (frame, caps = jxsCaps('60000/1001'), settings = {}) =>
  send(tr07pay, caps, [frame], settings, AS_TS);
const pmtOf = (sender) =>
  packetsOf(sender.bytes('src'))
    .find(({ pid }) => pid === 0x20)
    .payload.toString('hex');
const descriptorIn = (bytes) => readDescriptor({ descriptors: readDescriptors(bytes).slice(0, 1) });

test('1080p59.94 at 3 bpp has the worked descriptor, and the same in its jxes header', () => {
  const sender = sendOne(storedBars('1080p'));
  expect(pmtOf(sender)).toContain(`32e100f020${EXAMPLE}`);
  expect(pesOf(sender.bytes('src'), 0x100)[0].bytes.toString('hex', 0, 44)).toMatch(
    /^000001bd0000848005.{10}0000001e6a786573000001750200003c80904a4010040101017f00000001$/,
  );
  expect(sender.warnings).toEqual([]);
});

test.each([
  ['a repeated tag and length', '3f20 14 141d 00'],
  ['a repeated length', '3f1f 14 1d 00'],
  ['no still_mode byte', '3f1d 14 00'],
])('a descriptor with %s is read', (_, start) => {
  const bytes = Buffer.from(start.replaceAll(' ', '') + EXAMPLE.slice(8), 'hex');
  expect(descriptorIn(bytes)).toMatchObject({
    width: 1920,
    height: 1080,
    brat: 373,
    Plev: 0x1004,
    bufferModel: 2,
  });
});

test.skipIf(!hasSamples)("TSDuck's three descriptors read as TSDuck reads them", () => {
  const [first, second, third] = [1173, 1205, 1241].map((at) => {
    const descriptor = descriptorIn(
      new Uint8Array(sample('jpegxs/tsduck-test-115.compile.bin').subarray(at)),
    );
    return { ...descriptor, ...readFrat(descriptor.frat), samples: readSchar(descriptor.schar) };
  });
  const common = { width: 1920, height: 1080, bufferModel: 2 };
  const bt601 = {
    ...common,
    brat: 1234,
    maxBufferSize: 143,
    stillMode: false,
    colour: { primaries: 6, transfer: 11, matrix: 4, fullRange: true },
  };

  expect(first).toMatchObject({
    ...common,
    brat: 123,
    interlace: 0,
    rate: { numerator: 100, denominator: 1 },
    samples: { depth: 10, structure: 0 },
    Ppih: 0x1500,
    Plev: 0x040c,
    maxBufferSize: 14,
    stillMode: true,
    mastering: undefined,
    colour: { primaries: 9, transfer: 15, matrix: 9, fullRange: false },
  });
  expect(second).toMatchObject({
    ...bt601,
    interlace: 1,
    rate: { numerator: 30000, denominator: 1001 },
    samples: undefined,
    Ppih: 0x4e40,
    Plev: 0x2400,
    mastering: undefined,
  });
  expect(third).toMatchObject({
    ...bt601,
    interlace: 2,
    rate: { numerator: 120, denominator: 1 },
    samples: { depth: 12, structure: 6 },
    Ppih: 0xc340,
    Plev: 0x3880,
    mastering: {
      primaries: [
        [810, 145],
        [1810, 1145],
        [970, 1217],
      ],
      white: [45, 54],
      maxLuminance: 145263,
      minLuminance: 0,
      maxCll: 1000,
      maxFall: 999,
    },
  });
});

test.each([
  ['bt2100-pq', '091009'],
  ['bt2100-hlg', '091209'],
])(
  '%s, mastering display and light level go into the descriptor and back into caps',
  (colorimetry, codes) => {
    const hdr = {
      colorimetry,
      'mastering-display-info': '35400:14600:8500:39850:6550:2300:15635:16450:10000000:1',
      'content-light-level': '1000:400',
    };
    const sender = sendOne(
      storedBars('1080p'),
      jxsCaps(
        '50/1',
        Object.entries(hdr)
          .map(([k, v]) => `,${k}=${v}`)
          .join(''),
      ),
    );
    expect(pmtOf(sender)).toContain(
      `${codes}7f40` +
        '21349baa' +
        '199608fc' +
        '8a483908' +
        '3d134042' +
        '0098968000000001' +
        '03e80190',
    );
    expect(receive(tr07depay, sender.bytes('src')).caps[0]).toMatchObject({
      ...hdr,
      width: 1920,
      height: 1080,
      depth: 10,
      sampling: 'YCbCr-4:2:2',
      alignment: 'frame',
      profile: 'High444.12',
      level: '2k-1',
      sublevel: 'Sublev3bpp',
      framerate: { numerator: 50, denominator: 1 },
    });
  },
);

test('the time code goes into tcod, counted from 1, and back into a meta', () => {
  const timecode = {
    name: 'timecode',
    numerator: 50,
    denominator: 1,
    flags: 0,
    hours: 10,
    minutes: 59,
    seconds: 3,
    frames: 49,
    fieldCount: 0,
  };
  const sender = collect(tr07pay, { 'anc-metas': 'never' }, AS_TS);
  sender.runner.setCaps('video', jxsCaps()).push('video', MOVING[0], { metas: [timecode] });
  expect([...pesOf(sender.bytes('src'), 0x100)[0].data.subarray(26, 30)]).toEqual([10, 59, 3, 50]);
  expect(receive(tr07depay, sender.bytes('src')).on('video')[0].metas).toEqual([timecode]);
});

describe('Appendix B', () => {
  const rates = ['60000/1001', '50/1'];
  const variants = (size, first, set) =>
    rates.flatMap((rate, n) =>
      ['bt709', 'bt2100-pq', 'bt2100-hlg'].map((colour, v) => [
        `${first + n}${'abc'[v]}`,
        set,
        size,
        rate,
        colour,
      ]),
    );

  test.each([
    ['1', 'A', '720p', rates[0], 'bt709'],
    ['2', 'A', '720p', rates[1], 'bt709'],
    ['3', 'A', '1080i', '30000/1001', 'bt709'],
    ['4', 'A', '1080i', '25/1', 'bt709'],
    ...variants('1080p', 5, 'A'),
    ...variants('2160p', 7, 'B'),
    ...variants('4320p', 9, 'C'),
    ['', '', '1080p', '25/1', 'bt709'],
    ['', '', '720p', '50/1', 'bt2100-pq'],
  ])(
    'point "%s" of set "%s" passes the strict sender and is named at both ends',
    (point, set, size, rate, colour) => {
      const sender = sendOne(storedBars(size), jxsCaps(rate, `,colorimetry=${colour}`), {
        strict: true,
        alignment: 0,
      });
      const receiver = receive(tr07depay, sender.bytes('src'));
      for (const { runner } of [sender, receiver])
        expect(runner.stats).toMatchObject({ 'interop-point': point, 'capability-set': set });
      expect(difference(receiver.bytes('video'), storedBars(size))).toBe(-1);
    },
  );
});

describe("SVT's codestreams", () => {
  test("pass unchanged, with TR-07's labels around them and one warning for each cause", () => {
    const sender = send(tr07pay, jxsCaps('60000/1001'), [SVT, SVT, SVT], {}, AS_TS);
    expect(pmtOf(sender)).toContain(EXAMPLE);
    expect(sender.warnings).toEqual([
      expect.stringContaining('stamp-profile=true'),
      expect.stringContaining('coding-raw=false'),
    ]);
    expect(sender.runner.stats['interop-point']).toBe('');
    expect(difference(receive(tr07depay, sender.bytes('src')).on('video')[2].data, SVT)).toBe(-1);
  });

  test.each([100, 1e6])('are stamped in both fields on request, in pieces of %i bytes', (size) => {
    const frame = vector('made/svt-bars-1080i-3bpp.jxs.gz');
    const pieces = [
      frame.subarray(0, size),
      frame.subarray(size, 388_810),
      frame.subarray(Math.max(size, 388_810)),
    ];
    const sender = send(
      tr07pay,
      jxsCaps('25/1', ',interlace-mode=fields'),
      pieces,
      { 'stamp-profile': true },
      AS_TS,
    );
    const wanted = Buffer.from(frame);
    for (const field of [0, 388_800]) wanted.write('4a401004', field + 16, 'hex');
    expect(difference(receive(tr07depay, sender.bytes('src')).bytes('video'), wanted)).toBe(-1);
  });
});

test.each([
  [14, '3540', /profile is Main422.10/],
  [16, '2004', /level is 4k-1/],
  [16, '1003', /sublevel is Sublev2bpp/],
  [24, '0002', /slice-height=16/],
  [31, '01', /colour transformation/],
  [32, '42', /decomp-h=5/],
  [33, '00', /quant-mode=uniform/],
  [38, '08', /8 bits a sample.*I422_10LE/],
  [41, '11', /4:4:4, not 4:2:2/],
  [20, '0300', /bits-per-pixel to 4/],
])('strict refuses %i = %s, and names the fix', (at, value, message) => {
  const frame = storedBars('1080p');
  frame.write(value, at, 'hex');
  expect(() => sendOne(frame, jxsCaps(), { strict: true })).toThrow(message);
  expect(sendOne(frame).warnings.join()).toMatch(message);
});

test('alpha alone passes the strict sender, and comes back', () => {
  const bars = storedBars('720p');
  const [pih, cdt] = [0x12, 0x13].map((marker) => bars.indexOf(Buffer.of(0xff, marker)));
  const alpha = Buffer.concat([bars.subarray(0, cdt + 6), bars.subarray(cdt + 10)]);
  alpha.writeUInt16BE(4, cdt + 2);
  alpha.writeUInt32BE(alpha.length, pih + 4);
  alpha[pih + 20] = 1;

  const sender = send(tr07pay, jxsCaps(), [alpha], { strict: true }, AS_TS);
  expect(receive(tr07depay, sender.bytes('src')).bytes('video').equals(alpha)).toBe(true);
});
