/** A .mpegts recording: the receiver's pads into a sender, set up as `receivePipeline` has them. */
import { describe, expect, test } from 'vitest';

import { receivePipeline } from '../../src/index.js';
import { storedBars } from '../../src/tr07/bars.js';
import { AS_TS, audioCaps, audioNoise, jxsCaps, MAPPINGS, range } from '../support/content.js';
import { Link, MS } from '../support/link.js';
import { analyze, findingsOf } from '../support/program.js';
import { collect, receive } from '../support/runner.js';

const [RDD37, TR07] = MAPPINGS;

function settingsOf(element) {
  const mapping = element.name.startsWith('tr07') ? 'tr07' : 'rdd37';
  const { elements } = receivePipeline({ mapping, output: 'link.mpegts' });
  const { properties } = elements.find(({ factory }) => factory === element.name);
  return Object.fromEntries(
    Object.entries(properties).filter(([name, value]) => name !== 'name' && value !== undefined),
  );
}

/** Each part is sent by a new sender, after a pause in ms. Returns what is on the disk by the end. */
function record(mapping, parts) {
  const file = collect(mapping.sender, settingsOf(mapping.sender), { ...AS_TS, live: true });
  const options = {
    onCaps: (pad, caps) => file.runner.setCaps(pad, caps),
    onBuffer: (pad, data, info) => file.runner.push(pad, Buffer.from(data), info),
    onGap: (...gap) => file.runner.gap(...gap),
  };
  const link = new Link(mapping, { receive: settingsOf(mapping.receiver), options, record: false });
  const runTo = (time) => {
    link.runTo(time);
    file.runner.advanceTo(time);
  };

  for (const { caps, rate, frames, channels, pause } of parts) {
    const [sender, start] = [link.startSender({}).setCaps('video', caps), link.now];
    if (channels) sender.setCaps('audio_0', audioCaps(channels));
    for (const [n, frame] of frames.entries()) {
      runTo(start + (n * 1e9) / rate);
      link.push('video', frame);
      if (channels) link.push('audio_0', audioNoise(channels, 48_000 / rate, n + 1));
    }
    sender.end();
    for (const end = link.now + pause * MS; link.now < end;) runTo(link.now + 7 * MS);
  }
  return file.bytes('src');
}

describe('through changes of format, of channels, and outages', () => {
  const part = (rate, size, channels, pause) => ({
    ...{ rate, channels, pause, caps: RDD37.caps(`${rate}/1`, size) },
    frames: range(rate, rate).map((n) => RDD37.frame(n, size)),
  });

  test.each([300, 1500])('RDD 37 with pauses of %i ms is one conformant file', (pause) => {
    const parts = [part(25, 256, 2, pause), part(50, 1024, 8, pause), part(25, 512, 0, 2000)];
    const stream = record(RDD37, parts);
    expect(findingsOf(analyze(stream))).toEqual({});

    // While the signal is away the last frame is repeated, and with no end the file is as if killed.
    const out = receive(RDD37.receiver, stream);
    const pictures = out.on('video').map(({ data }) => data.toString('hex'));
    expect(pictures.filter((picture, n) => picture !== pictures[n - 1])).toEqual(
      parts.flatMap(({ frames }) => frames.map((frame) => frame.toString('hex'))),
    );

    // By its end, the second sender's sound lies within a millisecond of its picture.
    const { time } = out.on('video').find(({ data }) => data.equals(parts[1].frames[45]));
    const mark = audioNoise(8, 960, 46).subarray(32 * 480, 32 * 481);
    const sound = out.on('audio_0').find(({ data }) => data.includes(mark));
    const heard = sound.time + (sound.data.indexOf(mark) / 32 / 48) * MS;
    expect(Math.abs(heard - time - 10 * MS)).toBeLessThan(MS);
  });

  test('so is TR-07', () => {
    const bars = (name, rate, channels) => ({
      ...{ rate, channels, pause: 100, caps: jxsCaps(`${rate}/1`, ',colorimetry=bt709') },
      frames: Array(3).fill(storedBars(name)),
    });
    const stream = record(TR07, [bars('720p', 50, 2), { ...bars('1080p', 50, 8), pause: 1200 }]);
    expect(findingsOf(analyze(stream))).toEqual({});
    expect(receive(TR07.receiver, stream).caps.map(({ width }) => width)).toContain(1920);
  });
});
