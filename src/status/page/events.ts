/** The log, newest first. */
import type { LogEntry } from '../status.js';
import { byId, levelled, make } from './dom.js';

const MOST = 200;

/** In the browser's time zone, with the day: a link runs for months. */
const TIME = new Intl.DateTimeFormat('en-GB', {
  ...{ day: 'numeric', month: 'short' },
  ...{ hour: '2-digit', minute: '2-digit', second: '2-digit' },
} as const);

const list = byId('events');

export function addEvents(events: readonly LogEntry[]): void {
  for (const { time, level, text } of events) {
    const when = make('time', '', TIME.format(time));
    when.title = new Date(time).toISOString();
    when.setAttribute('datetime', when.title);
    list.prepend(levelled(make('li', '', when, make('span', '', text)), level));
  }
  while (list.children.length > MOST) list.lastElementChild?.remove();
}

export function clearEvents(): void {
  list.replaceChildren();
}
