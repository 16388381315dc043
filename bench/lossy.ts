/** TR-07 over a loopback that loses 1 % of its datagrams, with 10×10 FEC, against stock elements. */
import { PAYLOAD_BYTES } from '../src/st2022/rtp.js';
import { median, printTable, ROUNDS, spread, verdict } from './figures.js';
import { framesIn, isExact, PORT, runLink, type Link, type Outcome } from './link.js';
import { codestreams, Material, RATE } from './material.js';
import { inNamespace } from './namespace.js';
import { words } from './pipeline.js';

const TARGET = 5;
const [SHORT, LONG] = [1, 6];

function ourLink(video: Material, seconds: number): Link {
  return {
    sender: words(
      video.source(framesIn(seconds), { live: 1 }),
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
function stockLink(stream: Material, seconds: number): Link {
  const sink = (port: number): string =>
    `udpsink host=127.0.0.1 port=${port} sync=false async=false`;
  const source = (port: number, caps: string): string =>
    `udpsrc address=127.0.0.1 port=${port} buffer-size=134217728 caps=application/x-rtp,clock-rate=90000,${caps}`;
  return {
    sender: words(
      stream.source(framesIn(seconds), { live: 1 }),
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
  let exact = 0;

  await inNamespace(async (prefix, run) => {
    // Otherwise a batch of datagrams crosses loopback as one, and would be dropped as one.
    run('ip', 'link', 'set', 'lo', 'gso_max_segs', '1');
    run(
      'nft',
      'add table ip bench { chain in { type filter hook input priority 0; meta l4proto udp numgen random mod 100 == 0 drop; }; }',
    );

    const measure = async (into: number[], link: (seconds: number) => Link): Promise<Outcome> => {
      const short = await runLink({ ...link(SHORT), prefix });
      const long = await runLink({ ...link(LONG), prefix });
      const cpu = long.senderCpu + long.receiverCpu - short.senderCpu - short.receiverCpu;
      into.push(cpu / (framesIn(LONG) - framesIn(SHORT)));
      return long;
    };
    for (let round = 0; round < ROUNDS; round++) {
      const ours = await measure(costs.ours, (seconds) => ourLink(video, seconds));
      exact += Number(isExact(ours.checks, [video, framesIn(LONG)]));
      const peer = await measure(costs.peer, (seconds) => stockLink(stream, seconds));
      delivered.push(
        (100 * (peer.checks[0]?.buffers ?? 0) * PAYLOAD_BYTES) / (framesIn(LONG) * stream.size),
      );
    }
  });

  const ratio = median(costs.peer) / median(costs.ours);
  const row = printTable('ms of CPU a frame at both ends: TR-07 1080p59.94, FEC, 1 % loss', [
    'Peer',
    'It delivered, %',
    'Ours',
    'Exact runs',
    'Times less',
    'Target',
  ]);
  // One datagram in a million is lost with both its FEC packets, so one run in four is not exact.
  row(
    spread(costs.peer),
    spread(delivered),
    spread(costs.ours),
    `${exact} of ${ROUNDS}`,
    ratio.toFixed(1),
    verdict(`${TARGET}`, ratio >= TARGET && 2 * exact > ROUNDS),
  );
}
