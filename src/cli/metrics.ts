/** Prometheus metrics on /metrics, and whether the link is up on /health. */
import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';

import { Counter, Gauge, Registry } from 'prom-client';

import { counter, gauge, type Stat, type Stats } from '../host/definition.js';
import type { Fields } from '../host/structure.js';
import { parseAddress } from '../pipeline/address.js';
import { Refusal } from '../refusal.js';

/** The sockets' figures, summed over the paths. */
export const SOCKET_STATS: Stats = {
  'kernel-drops': counter("Datagrams dropped because a socket's buffer was full"),
  'send-errors': counter('Datagrams that could not be sent'),
};

/** A path's loss falls again when a datagram comes late, which Prometheus would take for a restart. */
const MAY_FALL = /^(sink|backup)-(lost|recovered|unrecovered)$/;

export interface Reading {
  readonly healthy: boolean;
  readonly definitions: Stats;
  readonly stats: Fields;
}

function registryOf({ healthy, definitions, stats }: Reading): Registry {
  const registry = new Registry();
  const add = (field: string, { type, blurb: help }: Stat, value: unknown): void => {
    const name = `sdi_ts_${field.replaceAll('-', '_')}`;
    const options = { help, registers: [registry] };
    if (type === 'text')
      new Gauge({ ...options, name: `${name}_info`, labelNames: ['value'] }).set(
        { value: String(value) },
        1,
      );
    else if (type === 'gauge' || MAY_FALL.test(field))
      new Gauge({ ...options, name }).set(Number(value));
    else new Counter({ ...options, name: `${name}_total` }).inc(Number(value));
  };

  add('healthy', gauge('1 while the stream flows, else 0'), healthy);
  for (const [field, stat] of Object.entries({ ...definitions, ...SOCKET_STATS })) {
    if (field in stats) add(field, stat, stats[field]);
  }
  return registry;
}

async function answer(
  path: string | undefined,
  reading: Reading,
  response: ServerResponse,
): Promise<void> {
  const plain = { 'content-type': 'text/plain' };
  if (path === '/health')
    response
      .writeHead(reading.healthy ? 200 : 503, plain)
      .end(reading.healthy ? 'ok\n' : 'no stream\n');
  else if (path !== '/metrics') response.writeHead(404, plain).end('Try /metrics or /health\n');
  else
    response
      .writeHead(200, { 'content-type': Registry.PROMETHEUS_CONTENT_TYPE })
      .end(await registryOf(reading).metrics());
}

/** `where` is a port on loopback, or HOST:PORT. The server does not keep the process alive. */
export async function serveMetrics(where: string, read: () => Reading): Promise<void> {
  const { host, port } = parseAddress(where);
  const server = createServer(
    (request, response) => void answer(request.url?.split('?')[0], read(), response),
  );
  try {
    await once(server.listen(port, host || '127.0.0.1').unref(), 'listening');
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new Refusal(
      `Cannot serve metrics on ${where}: ${code === 'EADDRINUSE' ? 'the port is in use' : message}. Choose another with --metrics.`,
    );
  }
}
