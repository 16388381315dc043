/** FEC and ST 2022-7 against other software and real equipment's captures. */
import { readFileSync } from 'node:fs';
import { afterAll, describe, expect, test } from 'vitest';

import { rdd37demux, tr07depay, tr07pay } from '../../src/elements.js';
import { Block } from '../../src/memory/heap.js';
import { RtpReceiver } from '../../src/st2022/rtp-receiver.js';
import { datagramsOf, jxsCaps, MOVING, NOISE_AUDIO, range } from '../support/content.js';
import { hasSamples, samplePath, scratch } from '../support/files.js';
import { launch, sleep, start, until, words } from '../support/gst.js';
import { udpIn } from '../support/pcap.js';
import { collect, difference, send } from '../support/runner.js';
import { freePort, listen } from '../support/udp.js';

const file = scratch(afterAll);

/** RFC 4571 framing, which is how datagrams go into and out of files here. */
const framed = (datagrams) =>
  Buffer.concat(datagrams.flatMap((data) => [Buffer.of(data.length >> 8, data.length), data]));
function unframed(bytes) {
  const datagrams = [];
  for (let at = 0; at < bytes.length; at += 2 + datagrams.at(-1).length)
    datagrams.push(bytes.subarray(at + 2, at + 2 + bytes.readUInt16BE(at)));
  return datagrams;
}

/** Three in a row, which takes columns, and two in one column, which takes rows. */
const isLost = (n) => n >= 25 && n < 150 && [6, 7, 8, 12].includes(n % 25);

function mend(element, media, ...fec) {
  const receiver = collect(element);
  receiver.runner.addPad('fec_0').addPad('fec_1');
  for (const data of media.filter((_, n) => !isLost(n))) receiver.runner.push('sink', data);
  fec.forEach((packets, n) => packets.forEach((data) => receiver.runner.push(`fec_${n}`, data)));
  receiver.runner.end();
  expect(receiver.runner.stats).toMatchObject({ recovered: 20, unrecovered: 0 });
  return receiver;
}

test('rtpst2022-1-fecdec mends our stream', () => {
  const sender = send(tr07pay, jxsCaps(), MOVING, { 'fec-columns': 5, 'fec-rows': 5, ssrc: 0 });
  const media = datagramsOf(sender);
  const from = (name, datagrams, payload, pause) =>
    `filesrc location=${file(name, framed(datagrams))} ! application/x-rtp-stream,payload=${payload} ! rtpstreamdepay ! identity sleep-time=${pause}`;
  // The decoder ends with its media, so that is slowed until the FEC is in.
  const output = launch(`rtpst2022-1-fecdec name=d size-time=100000000000 ! rtpstreampay ! fdsink
    ${from(
      'media',
      media.filter((_, n) => !isLost(n)),
      33,
      4000,
    )} ! d.sink
    ${from('columns', datagramsOf(sender, 'fec_0'), 96, 4000)} ! d.fec_0 ${from('rows', datagramsOf(sender, 'fec_1'), 96, 4000)} ! d.fec_1`);

  const mended = new Map(unframed(output).map((data) => [data.readUInt16BE(2), data]));
  expect(media.map((data) => mended.get(data.readUInt16BE(2))?.equals(data))).toEqual(
    media.map(() => true),
  );
});

test('we mend the stream of rtpst2022-1-fecenc', () => {
  const to = (name) => `queue ! rtpstreampay ! filesink async=false location=${file(name)}`;
  launch(
    `fdsrc ! ${jxsCaps()} ! tr07pay ssrc=0 ! rtpst2022-1-fecenc name=e columns=5 rows=5 ! ${to('m')} e.fec_0 ! ${to('c')} e.fec_1 ! ${to('r')}`,
    {
      input: Buffer.concat(MOVING),
    },
  );
  const receiver = mend(
    tr07depay,
    ...['m', 'c', 'r'].map((name) => unframed(readFileSync(file(name)))),
  );
  expect(difference(receiver.bytes('video'), Buffer.concat(MOVING))).toBe(-1);
});

test("we mend the stream of FFmpeg's prompeg", async () => {
  const port = await freePort();
  const ports = await Promise.all([0, 2, 4].map((offset) => listen(port + offset)));
  const audio = Buffer.concat(range(8).map(() => NOISE_AUDIO));
  const ffmpeg = start(
    'ffmpeg',
    words(`-v error -re -f s32le -ar 48000 -ac 2 -i ${file('audio', audio)} -c:a s302m -strict -2
    -f rtp_mpegts -fec prompeg=l=5:d=5 rtp://127.0.0.1:${port}`),
  );
  expect((await ffmpeg.ended).status).toBe(0);
  await until(() => ports[0].datagrams.length > 300);
  await sleep(100);

  const received = mend(rdd37demux, ...ports.map(({ datagrams }) => datagrams)).bytes('audio_0');
  expect(received.length).toBeGreaterThan(0.9 * audio.length);
  expect(difference(received, audio.subarray(0, received.length))).toBe(-1);
});

describe.skipIf(!hasSamples)("equipment's captures", () => {
  function through(feed) {
    const given = [];
    const sink = {
      datagram: (data) => given.push(Buffer.from(data)),
      missing: (count) => given.push(count),
      restart: () => given.push('restart'),
    };
    const receiver = new RtpReceiver({ live: false, latency: 1e9, depth: 1000, fec: true }, sink);
    feed(receiver, (data) => Block.copyOf(data).bytes);
    receiver.drain(0);
    return { given, receiver };
  }

  test('any one datagram of a whole row is recovered', () => {
    const capture = udpIn(samplePath('st2022/2dParityFEC-Example.cap.gz'));
    const media = capture.filter(({ port }) => port === 8196).map(({ data }) => data);
    for (const lost of media.slice(1, 12)) {
      const { given } = through((receiver, inHeap) => {
        for (const { port, data } of capture) {
          if (port !== 8196) receiver.fec(String(port), inHeap(data));
          else if (data !== lost) receiver.media(receiver.paths[0], inHeap(data), 0, 0);
        }
      });
      expect(given).toEqual(media);
    }
  });

  test('two paths merge to all that either brought', () => {
    const capture = udpIn(samplePath('st2022/ebu-2022-7-audio-dropped-in-both.pcap'));
    const { given } = through((receiver, inHeap) => {
      for (const { address, port, data } of capture) {
        receiver.media(
          receiver.paths[Number(address !== capture[0].address || port !== capture[0].port)],
          inHeap(data),
          0,
          0,
        );
      }
    });
    const numbers = [...new Set(capture.map(({ data }) => data.readUInt16BE(2)))].sort();
    expect(given.map((entry) => entry.readUInt16BE?.(2) ?? `${entry} lost`)).toEqual(
      numbers.toSpliced(numbers.indexOf(24972), 0, '5 lost'),
    );
  });
});
