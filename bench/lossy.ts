/** TR-07 over a loopback that loses 1 % of its datagrams, with 10×10 FEC, against stock elements. */
import { PAYLOAD_BYTES } from '../src/st2022/rtp.js';
import { median, printTable, ROUNDS, spread } from './figures.js';
import { framesIn, PORT, type Link } from './link.js';
import { costOfLink, LIVE_SECONDS } from './live-cost.js';
import { codestreams, Material, RATE } from './material.js';
import { inNamespace } from './namespace.js';
import { words, type Check } from './pipeline.js';

const FRAMES = framesIn(LIVE_SECONDS);

function ourLink(video: Material): Link {
  return {
    sender: words(
      video.source(FRAMES, { live: 1 }),
      `! tr07pay name=s fec-columns=10 fec-rows=10 ! st2022sink port=${PORT}`,
      ...[0, 1].map((n) => `s.fec_${n} ! st2022sink async=false port=${PORT + 2 + 2 * n}`),
    ),
    receiver: words(
      `st2022src port=${PORT} ! tr07depay name=r !`,
      video.check(),
      ...[0, 1].map((n) => `st2022src port=${PORT + 2 + 2 * n} ! r.fec_${n}`),
    ),
  };
}

/** The peer gets our transport stream ready made, a frame at a time, and does not take it apart. */
function stockLink(stream: Material): Link {
  const sink = (port: number): string =>
    `udpsink host=127.0.0.1 port=${port} sync=false async=false`;
  const source = (port: number, caps: string): string =>
    `udpsrc address=127.0.0.1 port=${port} buffer-size=134217728 caps=application/x-rtp,clock-rate=90000,${caps}`;
  return {
    sender: words(
      stream.source(FRAMES, { live: 1 }),
      `! rtpmp2tpay ssrc=0 ! rtpst2022-1-fecenc name=s columns=10 rows=10 ! ${sink(PORT)}`,
      ...[0, 1].map((n) => `s.fec_${n} ! ${sink(PORT + 2 + 2 * n)}`),
    ),
    receiver: words(
      source(PORT, 'media=video,encoding-name=MP2T,payload=33'),
      '! rtpst2022-1-fecdec name=r size-time=100000000 ! rtpjitterbuffer latency=50 ! checksink',
      ...[0, 1].map((n) => `${source(PORT + 2 + 2 * n, 'payload=96')} ! r.fec_${n}`),
    ),
  };
}

export async function lossyLink(): Promise<void> {
  const video = codestreams('1080p');
  const { location, size } = await video.sentBy('tr07pay');
  const stream = new Material(
    location,
    'video/mpegts,systemstream=true,packetsize=188',
    Math.round(size / PAYLOAD_BYTES) * PAYLOAD_BYTES,
    RATE,
  );
  const costs = { ours: [] as number[], peer: [] as number[] };
  const delivered: number[] = [];

  await inNamespace(async (prefix, run) => {
    // Otherwise a batch of datagrams crosses loopback as one, and would be dropped as one.
    run('ip', 'link', 'set', 'lo', 'gso_max_segs', '1');
    run(
      'nft',
      'add table ip bench { chain in { type filter hook input priority 0; meta l4proto udp numgen random mod 100 == 0 drop; }; }',
    );

    const measure = async (into: number[], link: Link): Promise<Check[]> => {
      const { sender, receiver, checks } = await costOfLink({ ...link, prefix }, FRAMES);
      into.push(sender + receiver);
      return checks;
    };
    for (let round = 0; round < ROUNDS; round++) {
      const [ours] = await measure(costs.ours, ourLink(video));
      // One datagram in a million is lost with both its FEC packets, which spoils a frame.
      if (ours?.bytes !== FRAMES * video.size || ours.wrong > 2)
        throw new Error(`The lossy link gave a wrong result: ${JSON.stringify(ours)}`);
      const [peer] = await measure(costs.peer, stockLink(stream));
      delivered.push((100 * (peer?.buffers ?? 0) * PAYLOAD_BYTES) / (FRAMES * stream.size));
    }
  });

  const row = printTable('ms of CPU a frame at both ends: TR-07 1080p59.94, FEC, 1 % loss', [
    'Peer',
    'It delivered, %',
    'Ours',
    'Times less',
  ]);
  const ratio = median(costs.peer) / median(costs.ours);
  row(spread(costs.peer), spread(delivered), spread(costs.ours), ratio.toFixed(1));
}
