/** What people type, and what GStreamer and a shell are given. */
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { chain, element, parseAddress, parseFormat, Pipeline } from '../../src/index.js';
import { run } from '../support/gst.js';
import { Gst } from '../support/pipeline.js';

test.each([
  ['rtp://239.1.1.1:5000', { scheme: 'rtp', host: '239.1.1.1', port: 5000 }],
  ['udp://@:5000', { scheme: 'udp', host: '', port: 5000 }],
  ['UDP://@239.1.1.1:5000/', { scheme: 'udp', host: '239.1.1.1', source: undefined }],
  ['rtp://10.0.0.1@232.1.1.1:5000', { host: '232.1.1.1', source: '10.0.0.1' }],
  ['rtp://[ff15::1]:5000', { host: 'ff15::1' }],
  ['srt://:9000?latency=200', { scheme: 'srt', host: '', query: 'latency=200' }],
  ['udp://239.1.1.1:5000?ttl=4&pkt_size=1316', { ttl: 4, packetSize: 1316 }],
  [
    'rtp://232.1.1.1:5000?localaddr=10.0.0.2&sources=10.0.0.1,10.0.0.3',
    { localAddress: '10.0.0.2', sources: ['10.0.0.1', '10.0.0.3'] },
  ],
  ['udp://@:5000?buffer_size=8000000&fifo_size=50000&overrun_nonfatal=1', { bufferSize: 8e6 }],
  ['5000', { scheme: 'rtp', host: '127.0.0.1', port: 5000 }],
])('the address %s', (text, address) => {
  expect(parseAddress(text)).toMatchObject(address);
});

test.each(['239.1.1.1', '239.1.1:5000', 'rtp://a:70000', 'rtp://a b:1', 'udp://a:1?tll=4', ''])(
  'the address "%s" is refused',
  (text) => {
    expect(() => parseAddress(text)).toThrow(/Write it like|--help/);
  },
);

test.each([
  ['ttl=300', /ttl=300.*from 1 to 255/],
  ['localaddr=eth0', /Give an IP address/],
  ['sources=10.0.0.1,', /Give an IP address/],
  ['pkt_size=100', /from 188/],
  ['constructor=1', /no option "constructor". It takes ttl/],
  ['sources=10.0.0.1&block=10.0.0.2', /not both/],
])('the option %s is refused', (query, message) => {
  expect(() => parseAddress(`udp://239.1.1.1:5000?${query}`)).toThrow(message);
});

test.each([
  [
    ['1920x1080@50p', '1920 x 1080 @ 50 p', '1080/50p', '1080 p 50'],
    [1920, 1080, false, 50, 1],
  ],
  [
    ['1080PsF25', '1080/25PsF', '1080sf25'],
    [1920, 1080, false, 25, 1],
  ],
  [
    ['1080/50i', '1080i50', '1080i25', '1080I/25', '1920x1080i50'],
    [1920, 1080, true, 25, 1],
  ],
  [
    ['1080p59.94', '1080P5994', '1080p59,94', '1080p59'],
    [1920, 1080, false, 60000, 1001],
  ],
  [
    ['1080i59.94', '1080i2997', '1080 59.94i', '1080/59,94i'],
    [1920, 1080, true, 30000, 1001],
  ],
  [
    ['2160p23.98', '2160p23.976'],
    [3840, 2160, false, 24000, 1001],
  ],
  [
    ['NTSC', '525i', '525/59.94i'],
    [720, 486, true, 30000, 1001],
  ],
])('%j are one format', (texts, [width, height, interlaced, numerator, denominator]) => {
  for (const text of texts)
    expect(parseFormat(text)).toEqual({
      width,
      height,
      interlaced,
      rate: { numerator, denominator },
    });
});

test.each(['1080', '1080p', '4k', '1080@50'])('the format %s is ambiguous', (text) => {
  expect(() => parseFormat(text)).toThrow(/ambiguous/);
});

const awkward = fc.string({
  unit: fc.constantFrom(...' !"\'\\$`(),;=.%*\n\taé😀', 'NULL'),
  minLength: 1,
});
const writingTo = (location) =>
  new Pipeline([chain('', element('fakesrc'), element('filesink', { name: 'file', location }))]);

test('any value reaches its property as it is', () => {
  const property = fc.property(awkward, (text) => {
    expect(Gst.parseLaunch(String(writingTo(text))).getByName('file').location).toBe(text);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('and passes through a shell as it is', () => {
  const property = fc.property(awkward, (text) => {
    const line = writingTo(text).toShell().replace('gst-launch-1.0 -e', "printf '%s\\0'");
    expect(run('sh', ['-c', line]).text.split('\0').slice(0, -1)).toEqual(writingTo(text).args);
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});
