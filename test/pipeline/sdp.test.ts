/** Session descriptions, and the options on an address, as far as the pipeline that they make. */
import { expect, test } from 'vitest';

import { describeSession, readSession, receivePipeline, sendPipeline } from '../../src/index.js';

const lines = (...each) => `${each.join('\r\n')}\r\n`;
const HEAD = ['v=0', 'o=- 1 1 IN IP4 192.0.2.1', 's=Régie 2', 't=0 0'];

const socketsOf = (pipeline) =>
  pipeline.elements
    .filter(({ factory }) => factory.startsWith('st2022'))
    .map(({ properties }) => properties);
const listening = (options) =>
  socketsOf(receivePipeline({ mapping: 'tr07', output: 'none', ...options }));
const heard = (description) =>
  listening(readSession(description)).map((socket) =>
    `${socket.address} ${socket.port} ${socket['multicast-source'] ?? ''}`.trim(),
  );

const PROTECTED = {
  address: 'rtp://232.1.1.1:5000?localaddr=192.0.2.1&ttl=8',
  backup: 'rtp://232.1.2.1:5000?localaddr=198.51.100.1',
  fec: '10x5',
};

test('a sender describes its paths, sources and FEC', () => {
  const written = describeSession({ ...PROTECTED, name: 'Studio\r\nc=IN IP4 1.2.3.4' }).split(
    '\r\n',
  );
  expect(written).toEqual(
    expect.arrayContaining([
      's=Studio c=IN IP4 1.2.3.4',
      'a=group:DUP S1 S2',
      'a=group:FEC-FR S1 R1 R2',
      'a=group:FEC-FR S2 R3 R4',
      'm=video 5000 RTP/AVP 33',
      'c=IN IP4 232.1.1.1/8',
      'c=IN IP4 232.1.2.1/32',
      'a=source-filter: incl IN IP4 232.1.2.1 198.51.100.1',
      'a=fmtp:96 L=10; D=5; repair-window=50000',
    ]),
  );
});

test.each([
  [{}],
  [{ address: 'udp://239.1.1.1:1234' }],
  [{ address: 'rtp://[ff15::1]:5000', fec: '1x10' }],
  [PROTECTED],
])('a receiver listens wherever %j sends', (options) => {
  const sent = socketsOf(sendPipeline({ mapping: 'rdd37', ...options })).map(
    ({ host, port }) => `${host} ${port}`,
  );
  const listened = listening(readSession(describeSession(options))).map(
    ({ address, port }) => `${address} ${port}`,
  );
  expect(listened.sort()).toEqual(sent.sort());
});

test.each([
  [
    'filters for two groups, at the top',
    [
      'a=source-filter: incl IN IP4 232.1.1.1 192.0.2.1',
      'a=source-filter:incl IN IP4 232.1.2.1 192.0.2.2 192.0.2.3',
      'a=group:DUP 1 2',
      ...['m=video 5000 RTP/AVP 33', 'c=IN IP4 232.1.1.1/64', 'a=mid:1'],
      ...['m=video 5002/1 RTP/AVP 33', 'c=IN IP4 232.1.2.1/64', 'a=mid:2'],
    ],
    ['232.1.1.1 5000 +192.0.2.1', '232.1.2.1 5002 +192.0.2.2+192.0.2.3'],
  ],
  [
    'two senders to one group',
    [
      ...['m=video 5000 RTP/AVP 100', 'c=IN IP4 232.1.1.1/64', 'a=rtpmap:100 MP2T/90000'],
      ...['a=source-filter: incl IN IP4 232.1.1.1 192.0.2.1 192.0.2.2', 'a=ssrc-group:DUP 7 7'],
    ],
    ['232.1.1.1 5000 +192.0.2.1', '232.1.1.1 5000 +192.0.2.2'],
  ],
  [
    'FEC in a group of its own',
    [
      'a=group:FEC-FR tv parity',
      ...[
        'm=application 6000 UDP/FEC',
        'c=IN IP4 239.1.1.2/9',
        'a=fec-repair-flow: encoding-id=0',
        'a=mid:parity',
      ],
      ...['m=video 6000 RTP/AVP 33', 'c=IN IP4 239.1.1.1/9', 'a=mid:tv'],
    ],
    ['239.1.1.1 6000', '239.1.1.2 6000'],
  ],
  [
    'no RTP, and a sender to refuse',
    ['c=IN IP4 239.1.1.1/9', 'a=source-filter: excl IN * * 192.0.2.9', 'm=video 1234 udp mpeg'],
    ['239.1.1.1 1234 -192.0.2.9'],
  ],
])('a description with %s', (_, body, sockets) => {
  expect(heard(lines(...HEAD, ...body))).toEqual(sockets);
});

test('a flow that is left out is warned of', () => {
  const warnings = [];
  const description = lines(
    ...HEAD,
    'c=IN IP4 239.1.1.1/9',
    'm=video 5000 RTP/AVP 33',
    'm=application 5002 RTP/AVP 99',
    'a=rtpmap:99 raptorfec/90000',
  );
  expect(readSession(description, (text) => warnings.push(text))).toEqual({
    address: 'rtp://239.1.1.1:5000',
  });
  expect(warnings).toEqual([expect.stringContaining('raptorfec flow on port 5002 is left out')]);
});

test.each([
  ['a byte-order mark', (text) => Buffer.from(`\ufeff${text}`)],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16 the other way round', (text) => Buffer.from(text, 'utf16le').swap16()],
  ['a Western code page', (text) => Buffer.from(text, 'latin1')],
  [
    'blank lines and spaces',
    (text) => Buffer.from(`\r\n${text.replaceAll('\r\n', ' \t\r\n\r\n ')}`),
  ],
  ['carriage returns alone', (text) => Buffer.from(text.replaceAll('\n', '').trim())],
])('a file saved with %s reads like a clean one', (_, save) => {
  const clean = describeSession({ ...PROTECTED, name: 'Régie' });
  expect(heard(clean)).toHaveLength(6);
  expect(heard(save(clean))).toEqual(heard(clean));
});

test.each([
  [[], /describes no stream/],
  [
    ['m=video 5000 RTP/AVP 96', 'a=rtpmap:96 jxsv/90000'],
    /describes jxsv, and no transport stream/,
  ],
  [['m=video 5000 RTP/AVP 33'], /has no address/],
  [['m=video five RTP/AVP 33'], /"m=video five RTP\/AVP 33" cannot be read/],
  [['m=video 5000 RTP/SAVP 33', 'c=IN IP4 192.0.2.1'], /plain RTP/],
  [['m=video 5000 RTP/AVP 33', 'c=IN IP4 239.1.1'], /four numbers/],
  [['m=video 5000 RTP/AVP 33', 'a=source-filter: incl IN IP4 * 1&ttl=1'], /cannot be read/],
])('%j is refused', (body, message) => {
  expect(() => readSession(lines(...HEAD, ...body))).toThrow(message);
});

test("an address's options reach its sockets", () => {
  const address =
    'udp://232.1.1.1:5000?ttl=4&localaddr=192.0.2.1&sources=192.0.2.7&buffer_size=65536';
  const both = { 'multicast-iface': '192.0.2.1', 'buffer-size': 65536 };
  expect(socketsOf(sendPipeline({ mapping: 'rdd37', address }))).toMatchObject([
    { ...both, 'ttl-mc': 4, 'bind-address': '192.0.2.1' },
  ]);
  expect(listening({ address })).toMatchObject([{ ...both, 'multicast-source': '+192.0.2.7' }]);
});
