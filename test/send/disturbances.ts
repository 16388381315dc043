/** A source whose every frame, sample and packet says which it is, and ways to disturb it. */
import { makePacket, writeRecords } from '../../src/st2038/packet.js';
import { range } from '../support/content.js';

export const MS = 1e6;
export const SAMPLE = 1e9 / 48000;
const PADS = ['video', 'audio_0', 'anc'];

/** Pictures differ in four bytes near their end, which hold the number. */
export function picture(mapping, n) {
  const frame = Buffer.from((mapping.blank ??= mapping.frame(1)));
  frame.writeUInt32BE(n, frame.length - 8);
  return frame;
}

/** Both channels count samples, from 1. */
function sound(first, count) {
  const words = new Int32Array(2 * count);
  for (let n = 0; n < words.length; n++) words[n] = (first + (n >> 1) + 1) << 8;
  return new Uint8Array(words.buffer);
}

/**
 * The buffers of `seconds` of programme. Each was taken `at` some time, has a `stamp`, and is pushed
 * at its `arrival`. Audio comes in buffers of `samples`, or without that a frame's worth at a time.
 */
export function source(mapping, { period, seconds, samples = undefined }) {
  const buffer = (pad, at, data) => ({ pad, at, stamp: at, arrival: at, data });
  const frames = range(Math.round((seconds * 1e9) / period));
  const edge = (n) => (samples ? n * samples : Math.round((n * period) / SAMPLE));
  const cuts = samples ? range(Math.floor((seconds * 48000) / samples)) : frames;
  return [
    ...frames.map((n) => buffer('video', n * period, picture(mapping, n))),
    ...cuts.map((n) => buffer('audio_0', edge(n) * SAMPLE, sound(edge(n), edge(n + 1) - edge(n)))),
    ...frames.map((n) =>
      buffer('anc', n * period, writeRecords([makePacket(0x5001, 9, [n >> 8, n & 0xff])])),
    ),
  ];
}

/**
 * Each takes one pad's buffers from the disturbance on, and returns what becomes of them. `size` is
 * how far timestamps move, and `length` how long it lasts.
 */
const KINDS = {
  step: (buffers, { size }) => buffers.map((b) => ({ ...b, stamp: b.stamp + size })),
  /** What falls into it is lost. */
  gap: (buffers, { at, length }) => buffers.filter((b) => b.at >= at + length),
  /** The source goes on from where it was, late. */
  stall: (buffers, { length }) => buffers.map((b) => ({ ...b, arrival: b.arrival + length })),
  /** The source is held up, and catches up at once. */
  burst: (buffers, { length }) =>
    buffers.map((b) => ({ ...b, arrival: Math.max(b.arrival, buffers[0].arrival + length) })),
  duplicate: (buffers) => [buffers[0], ...buffers],
  stray: ([first, ...rest], { size }) => [{ ...first, stamp: first.stamp + size }, ...rest],
  jitter: (buffers, { at, length, size }, next) =>
    buffers.map((b) =>
      b.at < at + length ? { ...b, stamp: b.stamp + size * (2 * next() - 1) } : b,
    ),
  drift: (buffers, { at, length, size }) =>
    buffers.map((b) => {
      const by = size * Math.min(1, (b.at - at) / length);
      return { ...b, stamp: b.stamp + by, arrival: b.arrival + by };
    }),
};

/** Returns the buffers in the order of their arrival. `pad` is undefined for all pads. */
export function disturb(buffers, disturbances, next = () => 0.5) {
  const onPad = (pad) =>
    disturbances
      .filter((disturbance) => (disturbance.pad ?? pad) === pad)
      .reduce(
        (all, disturbance) => [
          ...all.filter(({ at }) => at < disturbance.at),
          ...KINDS[disturbance.kind](
            all.filter(({ at }) => at >= disturbance.at),
            disturbance,
            next,
          ),
        ],
        buffers.filter((buffer) => buffer.pad === pad),
      );
  const inOrder = (all, latest = 0) =>
    all.map((b) => ({ ...b, arrival: (latest = Math.max(latest, b.arrival)) }));
  return PADS.flatMap((pad) => inOrder(onPad(pad))).sort((a, b) => a.arrival - b.arrival);
}

/** One to four disturbances of any kind, which begin within `span` after `from`. */
export function randomDisturbances(next, from, span) {
  const pick = (choices) => choices[Math.floor(next() * choices.length)];
  const between = (least, most) => least * (most / least) ** next();
  const either = (size) => (next() < 0.5 ? size : -size);

  return range(pick([1, 1, 2, 3, 4]))
    .map(() => {
      const pad = next() < 0.5 ? undefined : pick(PADS);
      const kind = pick([...Object.keys(KINDS), 'step']);
      // A pad that ends up a second from the others is no longer kept in sync with them.
      const length = between(20, pad ? 200 : 1500) * MS;
      const sizes = {
        step: either(between(1, pad ? 200 : pick([300, 3000, 3.6e6])) * MS),
        stray: either(between(5, pick([300, 3.6e6])) * MS),
        jitter: between(0.5, 6) * MS,
        drift: either(between(50e-6, 1000e-6) * 1500 * MS),
      };
      const lasts = { step: 0, stray: 0, duplicate: 0, jitter: 1000 * MS, drift: 1500 * MS };
      return {
        kind,
        pad,
        at: from + next() * span,
        size: sizes[kind],
        length: lasts[kind] ?? length,
      };
    })
    .sort((a, b) => a.at - b.at);
}
