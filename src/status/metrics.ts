/** A link's state as Prometheus metrics. */
import { Counter, Gauge, Registry } from 'prom-client';

import { gauge, type Stat } from '../host/definition.js';
import type { Monitor } from './monitor.js';
import { faultsIn } from './troubles.js';

/** A path's loss falls again when a datagram comes late, which Prometheus would take for a restart. */
const MAY_FALL = /^(sink|backup)-(lost|recovered|unrecovered)$/;

const ALARMS = {
  black: '1 while the picture has been black for the time of --alarm-after, else 0',
  frozen: '1 while the picture has stood still for the time of --alarm-after, else 0',
  silent: '1 while all channels have been silent for the time of --alarm-after, else 0',
} as const;

interface MetricOptions {
  name: string;
  help: string;
  registers: Registry[];
}

export const METRICS_TYPE = Registry.PROMETHEUS_CONTENT_TYPE;

export function metricsOf(monitor: Monitor, time: number): Promise<string> {
  const { definitions, stats } = monitor;
  const status = monitor.status(time);
  const registry = new Registry();
  const optionsOf = (field: string, help: string): MetricOptions => ({
    name: `sdi_ts_${field.replaceAll('-', '_')}`,
    help,
    registers: [registry],
  });
  const labelled = (field: string, help: string, ...labelNames: string[]): Gauge =>
    new Gauge({ ...optionsOf(field, help), labelNames });
  const add = (field: string, { type, blurb }: Stat, value: unknown): void => {
    if (type === 'text') labelled(`${field}-info`, blurb, 'value').set({ value: String(value) }, 1);
    else if (type === 'gauge' || MAY_FALL.test(field)) labelled(field, blurb).set(Number(value));
    else new Counter(optionsOf(`${field}-total`, blurb)).inc(Number(value));
  };

  const { name = '', role } = status;
  labelled('link-info', 'The name and role of this end', 'name', 'role').set({ name, role }, 1);
  add('healthy', gauge('1 while the stream flows without lasting losses, else 0'), status.healthy);
  add('paths', gauge('The paths that are set up: 1 or 2'), monitor.pathCount);
  const up = labelled('path-up', '1 while the path carries the stream, else 0', 'path');
  for (const path of status.paths) up.set({ path: path.name }, Number(path.up));
  for (const alarm of ['black', 'frozen', 'silent'] as const)
    add(alarm, gauge(ALARMS[alarm]), status[alarm] ?? false);

  const faults = new Counter({
    ...optionsOf('faults-total', 'Picture, sound or data that was lost or altered, by its counter'),
    labelNames: ['fault'],
  });
  for (const { field, count } of faultsIn(definitions, stats)) faults.inc({ fault: field }, count);
  for (const [field, stat] of Object.entries(definitions))
    if (stats[field] !== undefined) add(field, stat, stats[field]);
  return registry.metrics();
}
