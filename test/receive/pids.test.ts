/** A PID keeps its pad, whatever else the PMT adds or withdraws. */
import { describe, expect, test } from 'vitest';

import { MAPPINGS, pick } from '../support/content.js';
import { PID } from '../support/program.js';
import { difference, receive } from '../support/runner.js';
import { join, packetsOf } from '../support/ts.js';
import { FRAMES, programOf, soundOf, withPids } from './multiplex.js';

const [A, B, C] = [PID.audio, PID.audio + 1, PID.audio + 2];

describe.each(MAPPINGS)('$name', (mapping) => {
  const received = (pidsAt, settings = {}) =>
    receive(mapping.receiver, withPids(programOf(mapping, { tracks: 3 }), pidsAt), settings);

  test('when the first language is withdrawn, the second stays, and the empty pad gets gaps', () => {
    const out = received((at) => (at < 0.5 ? [PID.video, A, B] : [PID.video, B]));
    expect(difference(out.bytes('audio_1'), soundOf(1))).toBe(-1);
    const first = out.bytes('audio_0');
    expect(first.length).toBeLessThan(0.7 * soundOf(0).length);
    expect(difference(first, soundOf(0))).toBe(first.length);

    const gaps = out.gaps.filter(({ pad }) => pad === 'audio_0').map(({ time }) => time);
    expect(gaps[0]).toBeCloseTo((first.length / 8 / 48) * 1e6, -5);
    expect(gaps.at(-1)).toBeGreaterThan((FRAMES - 6) * 20e6);
    expect(out.warnings).toEqual([
      expect.stringMatching(/withdrawn the ST 302 audio on PID 0x0110/),
    ]);
    expect(out.runner.stats['streams-withdrawn']).toBe(1);
  });

  test('a PID that is added ahead of the others, or a new order, moves none of them', () => {
    const out = received((at) => (at < 0.5 ? [PID.video, B, C] : [A, C, PID.video, B]));
    expect(difference(out.bytes('audio_0'), soundOf(1))).toBe(-1);
    expect(difference(out.bytes('audio_1'), soundOf(2))).toBe(-1);
    expect(out.bytes('audio_2').subarray(-7680)).toEqual(soundOf(0).subarray(-7680));
    expect(out.on('video')).toHaveLength(FRAMES);
    expect(out.warnings).toEqual([]);
  });

  test('a PID that returns gets its pad back, in sync', () => {
    const out = received((at) => (at > 0.3 && at < 0.6 ? [PID.video, B] : [PID.video, A, B]));
    const { time, data } = out.on('audio_0').at(-1);
    const at = 8 * Math.round((time * 48) / 1e6);
    expect(data).toEqual(soundOf(0).subarray(at, at + data.length));
    expect(at + data.length).toBe(soundOf(0).length);
    expect(out.on('audio_2')).toEqual([]);
  });

  test('with audio-pairs, a withdrawn pair falls silent and the next keeps its channels', () => {
    const out = received((at) => (at < 0.5 ? [PID.video, A, B] : [PID.video, B]), {
      'audio-pairs': 'all',
    });
    const { channels } = out.caps.findLast(({ pad }) => pad === 'audio_0');
    expect(difference(pick(out.bytes('audio_0'), channels, [2, 3]), soundOf(1))).toBe(-1);
    expect(pick(out.on('audio_0').at(-1).data, channels, [0, 1]).some(Boolean)).toBe(false);
  });

  test('live sound that stops while the PMT still lists it is filled, counted and warned of', () => {
    const packets = packetsOf(programOf(mapping, { tracks: 1 }));
    const stream = join(
      packets.filter(({ pid, index }) => pid !== A || index < packets.length / 8),
    );
    const out = receive(mapping.receiver, stream, {}, { live: true });
    expect(out.runner.stats['audio-silence']).toBeGreaterThan(4 * 960);
    expect(out.warnings).toEqual([expect.stringMatching(/lists sound for audio_0, but none/)]);
    expect(receive(mapping.receiver, stream).runner.stats['audio-silence']).toBe(0);
  });

  test('withdrawn video leaves gaps, and the sound goes on', () => {
    const out = received((at) => (at < 0.5 ? [PID.video, A] : [A]));
    expect(difference(out.bytes('audio_0'), soundOf(0))).toBe(-1);
    expect(out.gaps.filter(({ pad }) => pad === 'video').length).toBeGreaterThan(4);
    expect(out.warnings).toEqual([expect.stringMatching(/withdrawn the .* video/)]);
  });
});
