/** What is wrong with a link at one moment, in words. */
import type { Stats } from '../host/definition.js';
import type { Fields } from '../host/structure.js';
import type { Alarms, PathStatus, Role, Trouble } from './status.js';
import { listCounts } from './words.js';

export interface Problem {
  /** The same for as long as it lasts. */
  readonly key: string;
  readonly level: 'warning' | 'fault';
  readonly text: string;
  /** For the log, once it is over. */
  readonly over: string;
  /** For the status line, where the counters do not say it. */
  readonly flag?: string;
}

export type Flow = 'awaited' | 'flowing' | 'no signal' | 'stalled' | 'stopped';

const OUTAGES: Readonly<Record<Exclude<Flow, 'flowing'>, Record<Role | 'flag', string>>> = {
  awaited: {
    flag: 'WAITING',
    sender: 'The source has given nothing yet.',
    receiver: 'No stream has arrived yet.',
  },
  'no signal': {
    flag: 'NO SIGNAL',
    sender: 'The source has no signal.',
    receiver: 'No stream arrives from the network.',
  },
  stalled: {
    flag: 'NO PICTURE',
    sender: 'No frames are being sent.',
    receiver: 'Packets arrive, but they give no frames.',
  },
  stopped: {
    flag: 'STOPPED',
    sender: 'The pipeline has stopped.',
    receiver: 'The pipeline has stopped, or is being opened again.',
  },
};

const ALARMS: Readonly<Record<keyof Alarms, readonly [text: string, over: string]>> = {
  black: ['The picture is black.', 'The picture is no longer black.'],
  frozen: ['The picture is frozen.', 'The picture is no longer frozen.'],
  silent: ['The sound is silent.', 'The sound is no longer silent.'],
};

export function outage(role: Role, flow: Exclude<Flow, 'flowing'>): Problem {
  const { flag, [role]: text } = OUTAGES[flow];
  return { key: 'flow', level: 'fault', text, flag, over: 'The stream flows.' };
}

/** An element after the receiver or before the sender, such as `sdisync`, that has no signal. */
export function starved(definitions: Stats, stats: Fields): Problem[] {
  return Object.keys(definitions)
    .filter((field) => field.endsWith('-signal') && stats[field] === 0)
    .map((field) => field.slice(0, -'-signal'.length))
    .map((element) => ({
      key: element,
      level: 'fault',
      text: `No frames reach ${element} in time.`,
      over: `Frames reach ${element}.`,
      flag: `NO SIGNAL AT ${element}`,
    }));
}

export function loss(losses: readonly Trouble[], goesOn: boolean): Problem[] {
  if (losses.length === 0) return [];
  const counts = listCounts(losses);
  return [
    {
      key: 'loss',
      level: goesOn ? 'fault' : 'warning',
      text: `Picture, sound or data ${goesOn ? 'is being' : 'has just been'} lost: ${counts}.`,
      over: `The losses came to ${counts}.`,
    },
  ];
}

export function cannotSend(role: Role, paths: readonly PathStatus[]): boolean {
  return role === 'sender' && paths.length > 0 && paths.every(({ up, lost }) => !up && lost > 0);
}

/** `mended` names the paths that have had datagrams repaired of late. */
export function pathProblems(
  role: Role,
  paths: readonly PathStatus[],
  mended: readonly string[],
): Problem[] {
  const allDown = paths.every(({ up }) => !up);
  return paths.flatMap(({ name, up }): Problem | [] => {
    const path = paths.length > 1 ? `The ${name} path` : 'The path';
    const over = `${path} is well again.`;
    // A receiver that hears nothing says so itself, and so does a sender with nothing to send.
    if (!up && (!allDown || cannotSend(role, paths))) {
      const text = allDown
        ? `${path} is down: datagrams cannot be sent. Check the cable and the route.`
        : `${path} is down. The other one carries the stream.`;
      const flag = `${paths.length > 1 ? `${name.toUpperCase()} ` : ''}PATH DOWN`;
      return { key: name, level: allDown ? 'fault' : 'warning', text, over, flag };
    }
    if (!mended.includes(name)) return [];
    const text = `${path} loses datagrams, which ${paths.length > 1 ? 'the other path or FEC' : 'FEC'} supplies.`;
    return { key: name, level: 'warning', text, over };
  });
}

/** A black picture stands still too, which goes without saying. */
export function alarmProblems({ black, frozen, silent }: Alarms): Problem[] {
  const raised = { black, frozen: frozen && !black, silent };
  return (['black', 'frozen', 'silent'] as const)
    .filter((alarm) => raised[alarm])
    .map((key) => ({ key, level: 'warning', text: ALARMS[key][0], over: ALARMS[key][1] }));
}
