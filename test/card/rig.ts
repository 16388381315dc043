/** Two virtual cards with a link between them, and what their logs say. */
import { existsSync, readFileSync, renameSync } from 'node:fs';
import { afterAll, expect, onTestFailed } from 'vitest';

import { packagePath } from '../../src/package-root.js';
import { startOwn, startSdi } from '../support/cli.js';
import { scratch } from '../support/files.js';
import { hasElement, run, until } from '../support/gst.js';
import { freePort } from '../support/udp.js';

const DRIVER = packagePath('build', 'card');
const built = run('make', ['-s', '-C', packagePath('test', 'virtual-card'), `OUT=${DRIVER}`]);
if (built.status !== 0) throw new Error(`The virtual card does not build:\n${built.text}`);

export const file = scratch(afterAll);
export const MAPPINGS = [
  'rdd37',
  ...(hasElement('jxsenc') || hasElement('svtjpegxsenc') ? ['tr07'] : []),
];
export const hasVersion = (version) =>
  run('gst-inspect-1.0', [`--atleast-version=${version}`, 'decklinkvideosink']).status === 0;

export const ALL_DATA = { TIMECODE: '1', CAPTIONS: '1', AFD: '44', SCTE104: '1' };

let cards = 0;

/** `env` puts a process on this card. `settings` are those of test/virtual-card/README.md. */
export function virtualCard(settings = {}) {
  const log = file(`card-${cards++}.jsonl`);
  const variables = Object.entries({ ...settings, LOG: log });
  const events = [];
  const all = () => {
    const lines = existsSync(log) ? readFileSync(log, 'latin1').split('\n').slice(0, -1) : [];
    for (const line of lines.slice(events.length)) events.push(JSON.parse(line));
    return events;
  };
  const named = (name, since = 0) => all().filter(({ event, at }) => event === name && at >= since);
  return {
    env: {
      LD_LIBRARY_PATH: [DRIVER, process.env.LD_LIBRARY_PATH].filter(Boolean).join(':'),
      ...Object.fromEntries(variables.map(([name, value]) => [`VIRTUAL_CARD_${name}`, value])),
    },
    all,
    named,
    modes: () => named('output-enabled').map(({ mode }) => mode),
  };
}

/** On the clock of the cards' logs. */
export const now = () => Number(process.hrtime.bigint());

/** Changes what is on an input's cable at one stroke. */
export function cable(mode) {
  const path = file(`cable-${cards++}`);
  const set = (to) => renameSync(file('next-cable', to), path);
  set(mode);
  return { path, set };
}

/** One end of a link, as the command or as any program, with its `/health` if it serves that. */
export async function startEnd(line, card, options = {}) {
  const port = await freePort();
  const running = startSdi(`${line} --metrics ${port}`, { env: card.env, ...options });
  onTestFailed(async () => console.log((await running.ended).text));
  const status = () =>
    fetch(`http://127.0.0.1:${port}/health`).then(
      (response) => response.status,
      () => 0,
    );
  const isWell = (well) =>
    until(
      async () => (await status()) === (well ? 200 : 503),
      () => `/health to say ${well ? 'well' : 'not well'} of ${line}`,
    );
  return { ...running, isWell };
}

export const launchOn = (card, pipeline) =>
  startOwn('gst-launch-1.0', pipeline.args ?? pipeline.split(' '), { env: card.env });

/** Waits for so many numbered frames in a row, which also a busy machine gives sooner or later. */
export async function stretchOn(card, count, since = 0) {
  let stretch = [];
  await until(
    () => {
      stretch = [];
      for (const frame of card.named('frame', since)) {
        const follows = frame.number !== null && frame.number === stretch.at(-1)?.number + 1;
        if (!follows || frame.time - stretch.at(-1).time > 1.5 * frame.duration) stretch = [];
        // The first few may still carry the messages of frames that were dropped before them.
        if (stretch.push(frame) >= count + 8) return true;
      }
      return false;
    },
    () => `${count} frames in a row, of: ${card.named('frame', since).map(({ number }) => number)}`,
  );
  return stretch.slice(5, -3);
}

export const packetsOf = (frame, id) =>
  frame.vanc.filter((packet) => packet.id === id && packet.intact).map(({ data }) => data);

export const captionsOf = (frame) =>
  packetsOf(frame, '61/01').map((cdp) => parseInt(cdp.slice(10, 14), 16));

/** As the input card labels its frames, within the first minute. */
function timecodeOf({ number, duration }, knowsDropFrame) {
  const rate = Math.round(1e9 / duration);
  const [count, perSecond] = rate > 30 ? [number >> 1, rate / 2] : [number, rate];
  const digits = (value) => String(value).padStart(2, '0');
  const separator = knowsDropFrame && perSecond === 30 && 1e9 / duration < rate - 0.01 ? ';' : ':';
  return {
    timecode: `10:00:${digits(Math.floor(count / perSecond))}${separator}${digits(count % perSecond)}`,
    field_mark: rate > 30 && number % 2 === 1,
  };
}

/** By how many samples each frame's sound is early, going by `clock`: its `time` or `plays_at`. */
export function soundOffsets(input, output, frames, clock) {
  const firsts = new Map(input.named('captured').map(({ number, first }) => [number, first]));
  const sounds = output.named('audio', frames[0].at - 1e9);
  let at = 0;
  return frames.map(({ number, time, duration }) => {
    while (sounds[at + 1] && Math.abs(sounds[at][clock] - time) > duration / 2) at++;
    return Math.round(sounds[at].first + (time - sounds[at][clock]) * 48e-6 - firsts.get(number));
  });
}

/** Checks frames from a card with ALL_DATA and 16 channels. */
export function expectWhole(input, output, frames) {
  const carriesAll = hasVersion('1.28.0');
  const knowsDropFrame = !hasVersion('1.29.1');
  for (const frame of frames) {
    expect(frame).toMatchObject({ format: 'v210', ...timecodeOf(frame, knowsDropFrame) });
    expect(captionsOf(frame)).toEqual([frame.number]);
    expect(packetsOf(frame, '41/07')).toHaveLength(Number(carriesAll));
    // Before 1.28 the sink sets two of the bar flags, whatever it is given.
    const afd = carriesAll ? '4400000000000000' : '4400003000000000';
    const fields = frame.duration > 30e6 && frame.height !== 720 ? 2 : 1;
    expect(packetsOf(frame, '41/05')).toEqual(Array(fields).fill(afd));
  }

  const [from, to] = [frames[0], frames.at(-1)];
  const sounds = output
    .named('audio', from.at - 1e9)
    .filter(({ time, at }) => time >= from.time && time < to.time && at < to.at + 1e9);
  expect(sounds.map(({ alike }) => alike)).toEqual(sounds.map(() => 16));
  expect(sounds.slice(1).map(({ first }) => first - 1)).toEqual(
    sounds.slice(0, -1).map(({ last }) => last),
  );

  // A card goes by the count of samples. That is exact unless this machine has let it run dry.
  const opened = output.named('audio-enabled').findLast(({ at }) => at < from.at).at;
  const ranDry = output.named('audio', opened).some(({ underrun }) => underrun > 0);
  const offsets = soundOffsets(input, output, frames, ranDry ? 'time' : 'plays_at');
  const halfFrame = from.duration * 24e-6;
  // At 59.94 Hz a frame has 800.8 samples, and both cards and the wire each round that their own way.
  const rounding = Math.abs(((2 * halfFrame + 0.5) % 1) - 0.5) < 0.01 ? 1 : 2;
  expect(Math.max(...offsets.map(Math.abs))).toBeLessThanOrEqual(ranDry ? halfFrame : rounding);
}
