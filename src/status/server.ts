/** The routes of the --metrics port. None of them changes anything. */
import { once } from 'node:events';
import { createServer } from 'node:http';

import { parseAddress } from '../pipeline/address.js';
import { Refusal } from '../refusal.js';
import { toPng } from '../watch/png.js';
import { METRICS_TYPE, metricsOf } from './metrics.js';
import type { Monitor } from './monitor.js';
import { pageFile } from './page-files.js';

const PLAIN = 'text/plain; charset=utf-8';

/** The page may load nothing from elsewhere, and no text in it can become a script. */
const HEADERS = {
  'cache-control': 'no-store',
  'x-content-type-options': 'nosniff',
  'content-security-policy': "default-src 'self'; img-src 'self' data:; base-uri 'none'",
};

interface Answer {
  readonly status?: number;
  readonly type?: string;
  readonly body: string | Buffer;
}

function json(value: object): Answer {
  return { type: 'application/json', body: `${JSON.stringify(value)}\n` };
}

class Routes {
  /** However many watch, each picture is converted once. */
  private png: { number: number; body: Buffer } | undefined;

  constructor(private readonly monitor: Monitor) {}

  async answer(url: string, time: number): Promise<Answer> {
    const { monitor } = this;
    const [path = '', query] = url.split('?');
    switch (path) {
      case '/live':
        return { body: 'ok\n' };
      case '/health':
        return this.health();
      case '/metrics':
        return { type: METRICS_TYPE, body: await metricsOf(monitor, time) };
      case '/status.json':
        return json(monitor.status(time));
      case '/history.json':
        return json(monitor.journal.after(Number(new URLSearchParams(query).get('after')) || 0));
      case '/picture.png':
        return this.picture(time);
      default:
        return (
          (await pageFile(path)) ?? {
            status: 404,
            body: 'Try /, /status.json, /picture.png, /metrics, /health or /live\n',
          }
        );
    }
  }

  private health(): Answer {
    const { healthy, flow, problems } = this.monitor;
    if (healthy) return { body: 'ok\n' };
    const reasons = flow === 'flowing' ? problems.map(({ text }) => text) : ['no stream'];
    return { status: 503, body: `${reasons.join('\n')}\n` };
  }

  private picture(time: number): Answer {
    const { content, flow } = this.monitor;
    const picture = content?.pictureAt(time);
    if (!content || !picture || flow !== 'flowing')
      return { status: 503, body: 'There is no picture at present\n' };
    const number = content.pictures;
    if (this.png?.number !== number) this.png = { number, body: toPng(picture, true) };
    return { type: 'image/png', body: this.png.body };
  }
}

/** `where` is a port on loopback, or HOST:PORT. The server does not keep the process alive. */
export async function serveStatus(
  where: string,
  monitor: Monitor,
  now: () => number,
): Promise<void> {
  const { host, port } = parseAddress(where);
  const routes = new Routes(monitor);
  const server = createServer((request, response) => {
    void routes
      .answer(request.url ?? '', now())
      // No request may take the link off the air.
      .catch((error: unknown): Answer => ({ status: 500, body: `${String(error)}\n` }))
      .then(({ status = 200, type = PLAIN, body }) =>
        response.writeHead(status, { ...HEADERS, 'content-type': type }).end(body),
      );
  });
  // A page that is left open must not keep it alive either.
  server.on('connection', (socket) => socket.unref());
  try {
    await once(server.listen(port, host || '127.0.0.1').unref(), 'listening');
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new Refusal(
      `Cannot serve metrics on ${where}: ${code === 'EADDRINUSE' ? 'the port is in use' : message}. Choose another with --metrics.`,
    );
  }
}
