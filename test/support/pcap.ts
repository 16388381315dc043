/** The UDP payloads of a capture, as tshark reads them. */
import { run } from './gst.js';

export function udpIn(path) {
  const { stdout } = run('tshark', [
    '-r',
    path,
    '-Y',
    'udp',
    '-T',
    'fields',
    ...['ip.dst', 'udp.dstport', 'udp.payload'].flatMap((field) => ['-e', field]),
  ]);
  return String(stdout)
    .trim()
    .split('\n')
    .map((line) => {
      const [address, port, payload] = line.split('\t');
      return { address, port: Number(port), data: Buffer.from(payload, 'hex') };
    });
}
