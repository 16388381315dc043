/** A card for each path: its state, and plots of its rate, its losses and their repair. */
import type { PathSample, PathStatus } from '../status.js';
import { formatBitRate } from '../words.js';
import { badge, byId, fill, levelled, make } from './dom.js';
import { Plot } from './plot.js';

function key(level: string, text: string): HTMLElement {
  return levelled(make('span', '', text), level);
}

/** Where nothing is lost, nothing is drawn. */
function onlyPeaks(values: readonly (number | null)[]): (number | null)[] {
  return values.map((value, n) =>
    values.slice(Math.max(0, n - 1), n + 2).some(Boolean) ? value : null,
  );
}

class PathCard {
  private readonly title = make('h2');
  private readonly legends = { rate: make('p', 'legend'), loss: make('p', 'legend') };
  private readonly rate: Plot;
  private readonly loss: Plot;

  constructor(private readonly index: number) {
    const { title, legends } = this;
    const [rate, loss] = [make('div'), make('div')];
    byId('paths').append(
      make('section', 'card path', title, legends.rate, rate, legends.loss, loss),
    );
    this.rate = new Plot(rate, {
      height: 84,
      levels: ['info'],
      showsTime: false,
      logarithmic: false,
    });
    this.loss = new Plot(loss, {
      height: 100,
      levels: ['fault', 'warning'],
      showsTime: true,
      logarithmic: true,
    });
  }

  showState({ name, address = '', up, rate, lost, repaired }: PathStatus, isAlone: boolean): void {
    const state = up ? badge('UP', lost > 0 ? 'warning' : 'ok') : badge('DOWN', 'fault');
    const title = isAlone ? 'Path' : `${name.charAt(0).toUpperCase()}${name.slice(1)} path`;
    const count = (datagrams: number): string => `${datagrams.toLocaleString('en')} a second`;
    fill(this.title, title, make('span', 'address', address), state);
    fill(this.legends.rate, key('info', `Rate: ${formatBitRate(rate)}`));
    fill(
      this.legends.loss,
      key('warning', `Datagrams lost and repaired: ${count(repaired)}`),
      key('fault', `Lost for good: ${count(lost - repaired)}`),
    );
  }

  showHistory(samples: readonly PathSample[]): void {
    const times = samples.map(({ time }) => time / 1000);
    const values = (of: (path: PathSample['paths'][number]) => number): (number | null)[] =>
      samples.map(({ paths: { [this.index]: path } }) => (path ? of(path) : null));
    this.rate.show(
      times,
      values(({ rate }) => rate),
    );
    this.loss.show(
      times,
      onlyPeaks(values(({ lost, repaired }) => lost - repaired)),
      onlyPeaks(values(({ repaired }) => repaired)),
    );
  }
}

const cards: PathCard[] = [];

export function showPaths(paths: readonly PathStatus[]): void {
  paths.forEach((path, n) => {
    (cards[n] ??= new PathCard(n)).showState(path, paths.length === 1);
  });
}

export function plotPaths(samples: readonly PathSample[]): void {
  for (const card of cards) card.showHistory(samples);
}
