/** What the analyzer says that FEC and a second path would mend. */
import { afterAll, describe, expect, test } from 'vitest';

import { analyzeFile, Analyzer, renderText } from '../../src/index.js';
import { sdi, startSdi } from '../support/cli.js';
import { range } from '../support/content.js';
import { scratch } from '../support/files.js';
import { findingsOf, program } from '../support/program.js';
import { freePort } from '../support/udp.js';

const file = scratch(afterAll);

/** With columns only, a matrix of 3 by 5 mends any one datagram in a column. */
const settings = { 'fec-columns': 3, 'fec-rows': 5, ssrc: 1, 'seqnum-offset': 0 };
const [MEDIA, COLUMNS] = ['src', 'fec_0'].map((pad) =>
  program('tr07', { rtp: true, frames: 8, settings, pad }),
);

/** Each datagram that arrives, a millisecond apart; the second path is 3 ms late. */
function arrivals({ main = [], backup = [], second = MEDIA }) {
  const media = (datagrams, path, lost) =>
    datagrams.flatMap((data, n) => (lost.includes(n) ? [] : { data, path, ms: n + 3 * path }));
  const fec = COLUMNS.map((data) => ({ data, path: 0, fec: true, ms: data.readUInt16BE(12) + 16 }));
  return [...media(MEDIA, 0, main), ...media(second, 1, backup), ...fec].sort(
    (a, b) => a.ms - b.ms,
  );
}

function analyze(losses, options = { fec: true, backup: true }) {
  const analyzer = new Analyzer(options);
  for (const { data, path, fec, ms } of arrivals(losses)) {
    if (fec) analyzer.pushFec(data, false, path);
    else if (path === 0 || options.backup) analyzer.pushDatagram(data, ms * 1e6, path);
  }
  return analyzer.finish();
}

// FEC alone mends 50 and 100. It also mends 200, once the second path has supplied 203.
const LOSSES = { main: [50, 100, 200, 203, 300, 303], backup: [100, 200, 300, 303, 400] };

test('each is tried alone, and both together', () => {
  const report = analyze(LOSSES);
  expect(report.network).toMatchObject({
    lost: 6,
    repairs: { lost: 6, fec: { mends: 2 }, backup: { mends: 2, lost: 5 }, together: 4 },
  });
  expect(renderText(report)).toContain(
    'Of 6 lost datagrams, FEC would mend 2, the second path would mend 2, both together 4: 2 would stay lost',
  );
  expect(renderText(report)).toMatch(/5 lost, (2\.[89]|3\.0) ms behind the first/);
});

test('the checks still tell of the wire', () => {
  const report = analyze({ main: [50] }, { fec: true });
  expect(renderText(report)).toContain('FEC would mend 1: none would stay lost');
  expect(findingsOf(report)).toMatchObject({ 'rtp-loss': 'fault' });
});

test('a clean link has nothing to mend', () => {
  const report = analyze({});
  expect(report.conformant).toBe(true);
  expect(renderText(report)).toContain('nothing to mend');
});

test.each([
  ['dies', range(MEDIA.length - 100, 100)],
  ['is dead throughout', range(MEDIA.length)],
])('a main path that %s is a loss, which the second mends', (_, main) => {
  const report = analyze({ main }, { backup: true });
  const { lost, backup } = report.network.repairs;
  expect([lost, backup.mends]).toEqual([main.length, main.length]);
  expect(report).toMatchObject({ conformant: false, mapping: 'TR-07' });
});

test.each([
  ['nothing', [], /nothing came/],
  ['another stream', program('tr07', { rtp: true, frames: 2 }), /not a copy of the first/],
])('a second path that carries %s mends nothing', (_, second, why) => {
  const report = analyze({ main: [50], second }, { backup: true });
  expect(report.network.repairs).toMatchObject({ lost: 1, backup: { mends: 0 } });
  expect(renderText(report)).toMatch(why);
});

describe('in a capture', () => {
  const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const records = arrivals(LOSSES).flatMap(({ data, path, fec, ms }) => {
    const ipv6 = Buffer.alloc(48);
    ipv6.set([0x60, 0, 0, 0, 0, 0, 17]);
    ipv6.writeUInt16BE(0xff15, 24);
    ipv6[39] = 1 + path;
    ipv6.writeUInt16BE(fec ? 5002 : 5000, 42);
    ipv6.writeUInt16BE(8 + data.length, 44);
    return [words(0, 1000 * ms, 48 + data.length, 48 + data.length), ipv6, data];
  });
  const path = file(
    'two.pcap',
    Buffer.concat([words(0xa1b2c3d4, 0x40002, 0, 0, 65535, 101), ...records]),
  );

  test('the second path is named by its address', () => {
    expect(sdi(['analyze', path, '--fec', '--backup', 'rtp://[FF15::2]:5000'])).toMatchObject({
      status: 1,
      text: expect.stringContaining('both together 4: 2 would stay lost'),
    });
  });

  test('without the flags nothing is tried', async () => {
    expect((await analyzeFile(path)).network).not.toHaveProperty('repairs');
  });
});

test("a sender's SDP file gives its address, its FEC and its second path", async () => {
  const [main, backup, sdp] = [await freePort(), await freePort(), file('link.sdp')];
  const sender = startSdi(
    `send ${main} --backup ${backup} --fec 5x5 --format 160x90p25 --sdp ${sdp}`,
  );
  await sender.says(/frames/);
  const { text } = await startSdi(`analyze ${sdp} --duration 1.5 --json`).ended;
  const { mapping, network } = JSON.parse(/^\{.*/m.exec(text)[0]);
  expect(mapping).toBe('RDD 37');
  expect(network.fec).toEqual(['5 columns of 5', 'rows of 5']);
  expect(network.repairs.fec.packets).toBeGreaterThan(100);
  expect(network.repairs.backup).toMatchObject({ lost: 0, strays: 0 });
  expect(network.repairs.backup.datagrams).toBeGreaterThan(100);
});
