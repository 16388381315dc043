/** `npm run bench`. docs/performance.md explains the method. */
import { costOf, verify } from './cost.js';
import { printTable, spread } from './figures.js';
import { rawNoise } from './material.js';

const frames = rawNoise('v210', 1080);
const stream = await frames.sentBy('rdd37mux alignment=0');
const row = printTable('1080p v210 on one core', ['Element', 'Frames a second', 'CPU, ms a frame']);

for (const [work, after] of [
  [{ input: frames, elements: 'rdd37mux alignment=0', oneCore: true }, '! rdd37demux'],
  [{ input: stream, elements: 'rdd37demux', oneCore: true }, ''],
] as const) {
  await verify(work, frames, after);
  const costs = [];
  for (let round = 0; round < 3; round++) costs.push(await costOf(work, 1200));
  row(
    work.elements,
    spread(
      costs.map(({ elapsed }) => 1000 / elapsed),
      0,
    ),
    spread(costs.map(({ cpu }) => cpu)),
  );
}
