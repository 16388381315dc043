/** The status page. It asks the process that served it, and nobody else. */
import type { History, PathSample, Status } from '../status.js';
import { addEvents, clearEvents } from './events.js';
import { showMeters } from './meters.js';
import { plotPaths, showPaths } from './paths.js';
import { showSummary, showVerdict } from './summary.js';

/** In ms. */
const INTERVAL = 500;
const PATIENCE = 3000;

const ROUNDS_FOR_HISTORY = 4;

/** Ten minutes of them. */
const SAMPLES = 600;

let known = { started: 0, cursor: 0 };
let samples: PathSample[] = [];

async function get<Answer>(route: string): Promise<Answer> {
  const response = await fetch(route, { signal: AbortSignal.timeout(PATIENCE) });
  if (!response.ok) throw new Error(response.statusText);
  return (await response.json()) as Answer;
}

async function followHistory(): Promise<void> {
  const history = await get<History>(`history.json?after=${known.cursor}`);
  if (history.started !== known.started && known.cursor > 0) {
    // Another process answers now.
    known = { started: 0, cursor: 0 };
    samples = [];
    clearEvents();
    return followHistory();
  }
  known = history;
  samples = [...samples, ...history.samples].slice(-SAMPLES);
  addEvents(history.events);
  plotPaths(samples);
}

for (let round = 0; ; round++) {
  try {
    const status = await get<Status>('status.json');
    showSummary(status);
    showMeters(status.channels);
    showPaths(status.paths);
    if (round % ROUNDS_FOR_HISTORY === 0) await followHistory();
    document.body.classList.remove('stale');
  } catch {
    document.body.classList.add('stale');
    showVerdict('fault', 'No answer', [
      'sdi-ts has stopped, or cannot be reached. What is shown below is old.',
    ]);
  }
  await new Promise((resolve) => setTimeout(resolve, INTERVAL));
}
