/** A peak meter for each channel. */
import type { ChannelLevel } from '../../watch/content.js';
import { byId, fill, make } from './dom.js';

/** In dBFS. */
const FLOOR = -60;
const MARKS = [0, -9, -18, -30, -40, -50, -60];

function placeAt(element: HTMLElement, level: number): HTMLElement {
  element.style.setProperty('--height', `${100 * Math.max(0, 1 - level / FLOOR)}%`);
  return element;
}

class Meter {
  readonly element: HTMLElement;
  private readonly bar = make('div', 'bar');
  private readonly data = make('div', 'non-pcm');

  constructor(private readonly number: number) {
    const track = make('div', 'track', this.bar, this.data);
    this.element = make('div', 'meter', track, make('span', '', String(number)));
    Object.assign(this.element, { role: 'meter', ariaValueMin: FLOOR, ariaValueMax: 0 });
    this.element.ariaLabel = `Channel ${number}`;
  }

  show({ peak, nonPcm }: ChannelLevel): void {
    const { element, data } = this;
    const reading = nonPcm ?? (peak === null ? 'silent' : `${peak.toFixed(1)} dBFS`);
    placeAt(this.bar, peak ?? FLOOR);
    fill(data, nonPcm ?? '');
    data.hidden = nonPcm === undefined;
    element.title = `Channel ${this.number}: ${reading}`;
    element.ariaValueNow = String(Math.max(peak ?? FLOOR, FLOOR));
    element.ariaValueText = reading;
  }
}

const marks = MARKS.map((level) => placeAt(make('span', '', String(level)), level));
const scale = make('div', 'scale', make('div', 'marks', ...marks));
let meters: Meter[] | undefined;

export function showMeters(channels: readonly ChannelLevel[] = []): void {
  if (channels.length !== meters?.length) {
    meters = channels.map((_, n) => new Meter(n + 1));
    const parts = [scale, ...meters.map(({ element }) => element)];
    byId('meters').replaceChildren(
      ...(meters.length > 0 ? parts : [make('p', 'empty', 'No sound')]),
    );
  }
  channels.forEach((channel, n) => meters?.[n]?.show(channel));
}
