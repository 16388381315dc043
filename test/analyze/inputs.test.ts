/** What the analyzer reads, and what it says of it. */
import { gzipSync } from 'node:zlib';
import { PNG } from 'pngjs';
import { afterAll, describe, expect, test } from 'vitest';

import { builtInCodec } from '../../src/built-in-codec.js';
import { analyzeFile, renderHtml, renderText } from '../../src/index.js';
import { storedBars } from '../../src/tr07/bars.js';
import { jxsCaps, range } from '../support/content.js';
import { hasSamples, sample, samplePath, scratch, vector, vectorPath } from '../support/files.js';
import { launch, run } from '../support/gst.js';
import { analyze, findingsOf, program } from '../support/program.js';
import { cut, noise } from '../support/runner.js';

const file = scratch(afterAll);
const streamNamed = (report, name) => report.streams.find((stream) => stream.name.includes(name));

describe('a transport stream file', () => {
  const stream = program('rdd37', { frames: 10 });
  const spaced = (before, after) =>
    Buffer.concat(
      cut(stream, 188).flatMap((packet) => [Buffer.alloc(before), packet, Buffer.alloc(after)]),
    );

  test.each([
    ['188 bytes a packet', stream],
    ['192', spaced(4, 0)],
    ['204', spaced(0, 16)],
    ['starting anywhere', Buffer.concat([noise(777), stream])],
    ['with gzip', gzipSync(stream)],
  ])('%s', async (_, bytes) => {
    const report = await analyzeFile(file('stream', bytes));
    expect(report).toMatchObject({
      conformant: true,
      mapping: 'RDD 37',
      packets: stream.length / 188,
    });
    expect(streamNamed(report, 'video')).toMatchObject({
      format: '104x14p50 4:2:2 8-bit',
      frames: 10,
    });
  });

  test.each([
    ['empty', Buffer.alloc(0), /It is empty/],
    ['noise', noise(100_000), /no MPEG-2 transport stream/],
    ['bad gzip', Buffer.concat([gzipSync(stream).subarray(0, 10), Buffer.alloc(99, 0xff)]), /gzip/],
  ])('%s is refused', async (name, bytes, why) => {
    await expect(analyzeFile(file(name, bytes))).rejects.toThrow(why);
  });
});

describe('a capture', () => {
  const datagrams = program('tr07', { rtp: true }).toSpliced(200, 5);
  const u16 = (value) => Buffer.of(value >> 8, value & 0xff);
  const udp = (data) => Buffer.concat([u16(9), u16(5000), u16(8 + data.length), u16(0), data]);
  const ipv4 = (data) =>
    Buffer.concat([
      u16(0x4500),
      u16(28 + data.length),
      Buffer.from('0000400040110000' + '7f000001'.repeat(2), 'hex'),
      udp(data),
    ]);
  const ipv6 = (data) =>
    Buffer.concat([
      u16(0x6000),
      u16(0),
      u16(8 + data.length),
      u16(0x1140),
      Buffer.alloc(31),
      Buffer.of(1),
      udp(data),
    ]);

  function pcap(link, header, ip = ipv4) {
    const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
    const records = datagrams.flatMap((data, n) => {
      const frame = Buffer.concat([Buffer.from(header, 'hex'), ip(data)]);
      return [words(1e9, 100 * n, frame.length, frame.length), frame];
    });
    return Buffer.concat([words(0xa1b2c3d4, 0x40002, 0, 0, 65535, link), ...records]);
  }

  const MACS = '00'.repeat(12);
  const converted = (format) =>
    run('editcap', ['-F', format, file('in.pcap', pcap(1, `${MACS}0800`)), '-']).stdout;

  test.each([
    ['of Ethernet', () => pcap(1, `${MACS}0800`)],
    ['of IPv6', () => pcap(1, `${MACS}86dd`, ipv6)],
    ['with two VLAN tags', () => pcap(1, `${MACS}88a80001810000020800`)],
    ['that is cooked', () => pcap(113, `${'00'.repeat(14)}0800`)],
    ['that is cooked, version 2', () => pcap(276, `0800${'00'.repeat(18)}`)],
    ["in Wireshark's pcapng, with gzip", () => gzipSync(converted('pcapng'))],
    ['in nanoseconds', () => converted('nsecpcap')],
  ])('%s', async (_, capture) => {
    const { network } = await analyzeFile(file('capture', capture()));
    expect(network).toMatchObject({
      datagrams: datagrams.length,
      lost: 5,
      lossBursts: 1,
      mostPerMs: 10,
    });
  });

  test('that is cut short gives what it has, and says so', async () => {
    const { network, notes } = await analyzeFile(
      file('cut', pcap(1, `${MACS}0800`).subarray(0, 140_000)),
    );
    expect(network.datagrams).toBe(100);
    expect(notes.join()).toMatch(/stops in the middle/);
  });

  test('names its streams when the port has none', async () => {
    await expect(
      analyzeFile(file('other', pcap(1, `${MACS}0800`)), { port: 6000 }),
    ).rejects.toThrow(/127.0.0.1:5000: choose one with --port/);
  });
});

describe('the report', () => {
  test.each([
    ['720p', '60000/1001', 'bt709', '1 (capability set A)'],
    ['1080i', '25/1', 'bt709,interlace-mode=fields', '4 (capability set A)'],
    ['1080p', '50/1', 'bt2100-hlg', '6c (capability set A)'],
    ['2160p', '60000/1001', 'bt2100-pq', '7b (capability set B)'],
  ])('names the point of %s at %s', (size, rate, colour, interopPoint) => {
    const report = analyze(
      program('tr07', {
        frame: storedBars(size),
        caps: jxsCaps(rate, `,colorimetry=${colour}`),
        frames: 2,
      }),
    );
    expect(report.conformant).toBe(true);
    expect(streamNamed(report, 'video')).toMatchObject({ interopPoint });
  });

  test('gives levels, and ancillary packets by name', () => {
    const sine = Int32Array.from(range(1920), (n) =>
      n % 2 ? 0 : 2 ** 30 * Math.sin((Math.PI * n) / 48),
    );
    const text = renderText(analyze(program('rdd37', { audio: Buffer.from(sine.buffer) })));
    expect(text).toContain('channel 1: peak -6.0 dBFS, RMS -9.0 dBFS');
    expect(text).toContain('channel 2: silent');
    expect(text).toMatch(/708.*: 4 packets on line 9/);
  });

  test('as a page has the picture, and keeps a title as text', async () => {
    launch(
      `videotestsrc num-buffers=3 pattern=red ! video/x-raw,format=v210,width=1280,height=720 ! rdd37mux ! filesink location=${file('red')}`,
    );
    const page = renderHtml(await analyzeFile(file('red')), '<script>.ts');
    const png = PNG.sync.read(Buffer.from(/base64,([^"]+)/.exec(page)[1], 'base64'));
    expect([png.width, png.height, ...png.data.subarray(0, 3).map((value) => value >> 2)]).toEqual([
      640, 360, 63, 0, 0,
    ]);
    expect(page).not.toMatch(/<script|https?:/);
  });

  test.skipIf(!builtInCodec).each([
    ['720p', '50/1', ''],
    ['1080i', '25/1', ',interlace-mode=fields'],
  ])('has a picture of TR-07 at %s, in the shape of the whole frame', (size, rate, more) => {
    const report = analyze(
      program('tr07', {
        frame: storedBars(size),
        caps: jxsCaps(rate, `,colorimetry=bt709${more}`),
      }),
    );
    const png = PNG.sync.read(Buffer.from(streamNamed(report, 'video').picture, 'base64'));
    const lit = (x) =>
      [0, 1, 2].map((n) => Number(png.data[4 * (50 * 640 + x) + n] > 128)).join('');
    expect([png.width, png.height]).toEqual([640, 360]);
    expect([45, 137, 228, 320, 411, 502, 594].map(lit).join()).toBe('111,110,011,010,101,100,001');
  });
});

describe("other software's streams", () => {
  test.each([
    'v210-104x14p',
    'v210-104x18i-extended-lines',
    'UYVY-104x14p-pcr-on-video-pes-crc',
    'Y444_10LE-104x14p-pts-wrap',
    'A422_10LE-104x14p',
  ])('the vector %s conforms', async (name) => {
    const report = await analyzeFile(vectorPath(`rdd37/${name}.mpegts`));
    expect(Object.values(findingsOf(report))).not.toContain('fault');
    expect(streamNamed(report, 'RDD 37').frames).toBe(3);
  });

  test("GStreamer 1.26's JPEG XS is outside TR-07, and its transport stream is sound", () => {
    const found = findingsOf(analyze(vector('made/gst126-320x192p50.mpegts.gz')));
    expect(found).toMatchObject({
      'jxs-unlabelled': 'fault',
      'jxs-raw-mode': 'fault',
      'tr07-point': 'fault',
      'tr07-pcr': 'warning',
    });
    expect(Object.keys(found).filter((id) => !/^(jxs|tr07|constant)-/.test(id))).toEqual([]);
  });
});

describe.skipIf(!hasSamples)("other people's samples", () => {
  test('PCRs that cross the wrap are no discontinuity', async () => {
    const found = findingsOf(await analyzeFile(samplePath('timing/pcr-rollover.mpegts')));
    expect(found).toHaveProperty('mapping');
    expect(found).not.toHaveProperty('pcr-discontinuity');
  });

  test('the Adtec capture has no PAT, and 2,142 packets', async () => {
    const report = await analyzeFile(samplePath('st2038/adtec-en100-pid-01e9.mpegts'));
    expect(findingsOf(report)).toHaveProperty('pat');
    expect(report.streams[0].ancillary.reduce((sum, { count }) => sum + count, 0)).toBe(2142);
  });

  test('the captures give their datagrams and FEC', async () => {
    expect((await analyzeFile(samplePath('st2022/tsduck-rtp-mp2t.pcap'))).network.datagrams).toBe(
      16,
    );
    const { network } = await analyzeFile(samplePath('st2022/2dParityFEC-Example.cap.gz'));
    expect(network).toMatchObject({ datagrams: 16, fec: ['6 columns of 10', 'rows of 6'] });
  });

  test('Dolby E is named', () => {
    const report = analyze(
      program('rdd37', { audio: sample('st337/dolby-e-5.1-2.dde').subarray(0, 7680) }),
    );
    expect(streamNamed(report, 'audio').channels.map(({ nonPcm }) => nonPcm)).toEqual([
      'Dolby E',
      'Dolby E',
    ]);
  });
});
