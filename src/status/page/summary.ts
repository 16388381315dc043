/** The verdict, the picture and the facts. */
import type { State, Status } from '../status.js';
import { formatBitRate, formatDelay, formatDuration } from '../words.js';
import { badge, byId, fill, levelled, make } from './dom.js';

const STATES: Readonly<Record<State, string>> = { ok: 'Well', warning: 'Warning', fault: 'Fault' };
const ROLES = { sender: 'Sender', receiver: 'Receiver' };

const picture = byId('picture') as HTMLImageElement;

export function showVerdict(level: State, word: string, reasons: readonly string[]): void {
  levelled(byId('verdict'), level);
  fill(byId('state'), word);
  fill(byId('reasons'), ...reasons.map((reason) => make('li', '', reason)));
  document.title = `${word} · ${byId('name').textContent}`;
}

function terms(rows: readonly (readonly [string, string])[]): HTMLElement[] {
  return rows.flatMap(([term, text]) => [make('dt', '', term), make('dd', '', text)]);
}

function factsOf(status: Status): [string, string][] {
  const {
    format,
    rate = 0,
    frames = 0,
    timecode,
    captions,
    ancillary,
    'link-delay': delay,
  } = status;
  const absent = ancillary ? 'None' : '–';
  return [
    ['Format', format?.length ? format : '–'],
    ['Rate', formatBitRate(rate)],
    ['Delay', delay && status.healthy ? formatDelay(delay) : '–'],
    ['Running', `${formatDuration(status.seconds)}, ${frames.toLocaleString('en')} frames`],
    ['Time code', timecode ?? absent],
    ['Captions', captions === '' ? 'Present, with no text in CC1' : (captions ?? absent)],
    ['Data', ancillary?.length ? ancillary.join('\n') : absent],
  ];
}

function showPicture(number: number | undefined): void {
  const source = `picture.png?${number ?? ''}`;
  picture.hidden = number === undefined;
  byId('no-picture').hidden = !picture.hidden;
  if (!picture.hidden && !document.hidden && picture.complete && !picture.src.endsWith(source))
    picture.src = source;
}

export function showSummary(status: Status): void {
  const { state, reasons, troubles } = status;
  fill(byId('name'), status.name ?? ROLES[status.role]);
  fill(byId('activity'), status.activity);
  showVerdict(state, STATES[state], state === 'ok' ? ['The stream flows without loss.'] : reasons);
  showPicture(status.picture);
  fill(byId('facts'), ...terms(factsOf(status)));

  const alarms = (...names: readonly ('black' | 'frozen' | 'silent')[]): HTMLElement[] =>
    names.filter((name) => status[name]).map((name) => badge(name.toUpperCase(), 'warning'));
  fill(byId('picture-alarms'), ...alarms('black', 'frozen'));
  fill(byId('sound-alarms'), ...alarms('silent'));

  const counts = terms(troubles.map(({ count, label }) => [count.toLocaleString('en'), label]));
  fill(byId('troubles'), ...(counts.length > 0 ? counts : [make('dd', 'empty', 'None')]));
}
