import { describe, expect, test } from 'vitest';

import { BufferFlag } from '../../src/host/processor.js';
import { AS_TS, audioCaps, MAPPINGS, MOVING_FIELDS, range } from '../support/content.js';
import { collect, receive, send } from '../support/runner.js';
import { packetsOf } from '../support/ts.js';

test.each([
  ['bt709', []],
  ['1:3:5:1', [/full range/]],
  ['bt2100-hlg', [/HDR \(HLG\)/]],
  ['bt2100-pq', [/HDR \(PQ\)/]],
])('RDD 37 warns of what it cannot signal of colorimetry %s', (colorimetry, expected) => {
  const [{ sender, caps, frame }] = MAPPINGS;
  const { warnings } = send(sender, `${caps()},colorimetry=(string)${colorimetry}`, [frame(0)]);
  expect(warnings).toEqual(expected.map((text) => expect.stringMatching(text)));
});

describe.each(MAPPINGS)('$name', (mapping) => {
  test('program-number is in the PAT and the PMT, and the PCR may have the last PID', () => {
    const settings = { 'program-number': 0x1234, 'pcr-pid': 0x1ffe };
    const sender = send(mapping.sender, mapping.caps(), [mapping.frame(0)], settings, AS_TS);
    const [pat, pmt, pcr] = packetsOf(sender.bytes('src'));
    expect([pat.payload.readUInt16BE(9), pmt.payload.readUInt16BE(4)]).toEqual([0x1234, 0x1234]);
    expect(pcr.pid).toBe(0x1ffe);
  });

  test('audio PIDs that would pass the last are refused', () => {
    const { runner } = collect(mapping.sender, { 'audio-pid': 0x1ffe });
    runner.setCaps('audio_0', audioCaps(16)).push('audio_0', new Uint8Array(64), { time: 0 });
    expect(() => runner.end()).toThrow(/Lower audio-pid/);
  });

  test('there is no signal while the video is flagged GAP, or absent', () => {
    const { runner } = collect(mapping.sender, {}, { live: true });
    runner.setCaps('video', mapping.caps());
    const seen = [BufferFlag.gap, 0, BufferFlag.gap, BufferFlag.gap, 0].map((flags, n) => {
      runner.advanceTo(n * 20e6);
      runner.push('video', mapping.frame(n), { time: n * 20e6, flags });
      return runner.stats.signal;
    });
    expect(seen).toEqual([0, 1, 0, 0, 1]);
    runner.advanceTo(1.2e9);
    expect(runner.stats).toMatchObject({ signal: 0, 'signal-losses': 2 });
  });

  test.each([
    ['bottom-field-first', 0],
    ['top-field-first', BufferFlag.topFieldFirst],
  ])('mixed caps are %s if the buffers say so', (order, flag) => {
    const sender = collect(mapping.sender, {}, AS_TS);
    sender.runner.setCaps('video', `${mapping.caps('25/1')},interlace-mode=mixed`);
    for (const n of range(4)) {
      const frame = mapping.name === 'TR-07' ? MOVING_FIELDS[n] : mapping.frame(n);
      sender.runner.push('video', frame, { flags: n === 2 ? 0 : BufferFlag.interlaced | flag });
    }
    sender.runner.end();
    const { caps } = receive(mapping.receiver, sender.bytes('src'));
    expect(caps).toMatchObject([{ 'field-order': order }]);
  });
});
