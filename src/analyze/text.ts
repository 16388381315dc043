/** A report in words, for the terminal. The HTML page uses the same phrases. */
import { hex } from '../bytes.js';
import { formatBitRate } from '../status/words.js';
import type { ChannelLevel } from '../watch/content.js';
import type { CheckResult } from './checks.js';
import type { NetworkFacts, RepairFacts, Report, StreamReport } from './report.js';

function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

export function verdictOf({ checks, conformant, mapping }: Report): string {
  const tally = (status: string): number =>
    checks.filter((check) => check.status === status).length;
  const counts = `${counted(tally('pass'), 'check')} passed, ${counted(tally('fault'), 'fault')}, ${counted(tally('warning'), 'warning')}`;
  return `${conformant ? 'Conformant' : 'Not conformant'}${mapping ? ` ${mapping}` : ''}: ${counts}`;
}

function describeBackup(backup: NonNullable<RepairFacts['backup']>): string {
  const { datagrams, lost, strays, laterByMs } = backup;
  if (datagrams === 0 && strays === 0) return 'Second path: nothing came. Check its address.';
  if (strays > datagrams / 2)
    return 'Second path: it is not a copy of the first, so the two cannot be merged. Check its address.';
  const lag = `${Math.abs(laterByMs).toFixed(1)} ms ${laterByMs < 0 ? 'ahead of' : 'behind'} the first`;
  return `Second path: ${counted(datagrams, 'RTP datagram')}, ${lost} lost, ${lag}`;
}

function describeRepairs({ lost, fec, backup, together }: RepairFacts): string[] {
  const ways = [
    ...(fec ? [`FEC would mend ${fec.mends}`] : []),
    ...(backup ? [`the second path would mend ${backup.mends}`] : []),
    ...(together === undefined ? [] : [`both together ${together}`]),
  ];
  const left = lost - (together ?? fec?.mends ?? backup?.mends ?? 0);
  const outcome = `Of ${counted(lost, 'lost datagram')}, ${ways.join(', ')}: ${left || 'none'} would stay lost`;
  return [
    ...(fec?.packets === 0
      ? ['FEC: none came. It belongs two and four ports above the stream.']
      : []),
    ...(backup ? [describeBackup(backup)] : []),
    lost > 0 ? outcome : 'No datagram was lost, so there is nothing to mend',
  ];
}

function describeNetwork(network: NetworkFacts): string[] {
  const { datagrams, lost, lossBursts, longestLossBurst, reordered, duplicates, jitterMs, fec } =
    network;
  const bursts =
    lost > 0 ? ` in ${counted(lossBursts, 'burst')}, the longest ${longestLossBurst}` : '';
  const rtp = `: ${lost} lost${bursts}, ${reordered} reordered, ${duplicates} duplicated, jitter ${jitterMs.toFixed(2)} ms`;
  return [
    network.rtp
      ? counted(datagrams, 'RTP datagram') + rtp
      : counted(datagrams, 'plain UDP datagram'),
    `Burstiness: ${network.meanPerMs.toFixed(1)} datagrams in a millisecond on average, ${network.mostPerMs} at most`,
    ...(fec.length > 0 ? [`FEC: ${fec.join(', ')}`] : []),
    ...(network.repairs ? describeRepairs(network.repairs) : []),
  ];
}

export function overviewOf({ program, packets, duration, rate, network, notes }: Report): string[] {
  const timing = duration > 0 ? `, ${duration.toFixed(2)} s at ${formatBitRate(rate)}` : '';
  const start = `${program === undefined ? 'No program' : `Program ${program}`}: ${counted(packets, 'packet')}${timing}`;
  return [start, ...(network ? describeNetwork(network) : []), ...notes];
}

function describeChannel({ peak, rms, nonPcm }: ChannelLevel, index: number): string {
  const level =
    peak === null ? 'silent' : `peak ${peak.toFixed(1)} dBFS, RMS ${(rms ?? 0).toFixed(1)} dBFS`;
  return `channel ${index + 1}: ${nonPcm ? `non-PCM, ${nonPcm}` : level}`;
}

export function detailsOf({
  format,
  frames,
  interopPoint,
  channels = [],
  ancillary = [],
}: StreamReport): string[] {
  return [
    ...(format ? [frames === undefined ? format : `${format}, ${counted(frames, 'frame')}`] : []),
    ...(interopPoint ? [`interoperability point ${interopPoint}`] : []),
    ...channels.map(describeChannel),
    ...ancillary.map(
      ({ name, count, lines }) =>
        `${name}: ${counted(count, 'packet')} on line ${lines.slice(0, 8).join(', ')}`,
    ),
  ];
}

export function sizeOf({ rate, packets }: StreamReport): string {
  return rate > 0 ? formatBitRate(rate) : counted(packets, 'packet');
}

export function findingOf({ detail = '', count, packet = 0 }: CheckResult): string {
  return count > 0
    ? `${detail} (${count > 1 ? `${count} times, first ` : ''}at packet ${packet})`
    : '';
}

/** With `all`, the checks that passed are listed too. */
export function renderText(report: Report, all = false): string {
  const streams = report.streams.flatMap((stream) => [
    `  ${hex(stream.pid, 4)}  ${stream.name.padEnd(24)} ${sizeOf(stream)}`,
    ...detailsOf(stream).map((line) => `          ${line}`),
  ]);
  const checks = report.checks.flatMap((check) => {
    const line = `  ${check.status.toUpperCase().padEnd(8)}${check.group} ${check.clause}: ${check.title}`;
    return check.status === 'pass' ? (all ? [line] : []) : [line, `          ${findingOf(check)}`];
  });
  const parts = [overviewOf(report), streams, checks, [verdictOf(report)]];
  return parts
    .filter((part) => part.length > 0)
    .map((part) => part.join('\n'))
    .join('\n\n');
}
