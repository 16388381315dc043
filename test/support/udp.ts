import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';

let nextPort = 20_000 + (process.pid % 400) * 30;

/** A port on loopback with nothing on it, nor on the next few even ones. */
export async function freePort() {
  for (;;) {
    const port = (nextPort += 6);
    const sockets = await Promise.allSettled(
      [0, 2, 4].map((offset) => listen(port + offset, false)),
    );
    await Promise.all(
      sockets.map(({ value }) => value && new Promise((resolve) => value.socket.close(resolve))),
    );
    if (sockets.every(({ value }) => value)) return port;
  }
}

export async function listen(port, closeAfterTest = true) {
  const socket = createSocket({ type: 'udp4', recvBufferSize: 4e6 });
  const datagrams = [];
  socket.on('message', (data) => datagrams.push(data)).bind(port, '127.0.0.1');
  await once(socket, 'listening');
  if (closeAfterTest) onTestFinished(() => void socket.close());
  return { socket, datagrams };
}
