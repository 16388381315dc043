/** Streams with several audio PIDs or several programs, and edits of their tables. */
import { crc32 } from '../../src/mpegts/crc.js';
import { readPmt, writePmt } from '../../src/mpegts/psi.js';
import { AS_TS, audioCaps, audioNoise, range } from '../support/content.js';
import { PID } from '../support/program.js';
import { collect } from '../support/runner.js';
import { join, packetsOf, tablePacket } from '../support/ts.js';

export const FRAMES = 40;
export const soundOf = (track) => audioNoise(2, 960 * FRAMES, 100 + track);

/** Frames from number `first` on, at 50 Hz, with this many stereo PIDs. */
export function programOf(mapping, { tracks = 0, first = 0, settings = {} } = {}) {
  const sender = collect(mapping.sender, settings, AS_TS);
  const sounds = range(tracks).map(soundOf);
  sender.runner.setCaps('video', mapping.caps());
  for (const track of range(tracks)) sender.runner.setCaps(`audio_${track}`, audioCaps(2));
  for (const n of range(FRAMES)) {
    sender.runner.push('video', mapping.frame(first + n), { time: n * 20e6 });
    for (const [track, sound] of sounds.entries())
      sender.runner.push(`audio_${track}`, sound.subarray(n * 7680, (n + 1) * 7680), {
        time: n * 20e6,
      });
  }
  sender.runner.end();
  return sender.bytes('src');
}

/** `pidsAt(fraction of the stream)` lists the PIDs that the PMT has there, in order. */
export function withPids(stream, pidsAt) {
  const packets = packetsOf(stream);
  let listed;
  return Buffer.concat(
    packets.flatMap(({ pid, bytes, payload, counter, index }) => {
      if (pid !== PID.pmt) return pid >= 256 && pid < 511 && !listed.includes(pid) ? [] : bytes;
      const map = readPmt(payload.subarray(1, 4 + (payload.readUInt16BE(2) & 0xfff)));
      listed = pidsAt(index / packets.length);
      const streams = listed.map((pid) => map.streams.find((stream) => stream.pid === pid));
      return tablePacket(pid, writePmt({ ...map, streams, version: listed.length }), counter);
    }),
  );
}

function patOf(programs) {
  const section = Buffer.from([0, 0xb0, 9 + 4 * programs.length, 0, 1, 0xc1, 0, 0]);
  const entries = programs.map((n) => Buffer.from([0, n, 0xe0, 0x40 + n]));
  const body = Buffer.concat([section, ...entries]);
  const crc = Buffer.alloc(4);
  crc.writeUInt32BE(crc32(body) >>> 0);
  return Buffer.concat([body, crc]);
}

/**
 * `programs` maps numbers to a mapping, or to 'H.264' for a program that is only a PMT. Program n
 * has the frames from 100 n on, and program 2 has sound.
 * The result takes the order of the tables, with 0 for the PAT.
 */
export function multiplexOf(programs) {
  const tables = { 0: [0, patOf(Object.keys(programs).map(Number))] };
  const streams = Object.entries(programs).map(([key, mapping]) => {
    const [program, pid] = [Number(key), 256 * Number(key)];
    if (mapping === 'H.264') {
      const streams = [{ type: 0x1b, pid, descriptors: [] }];
      tables[key] = [0x40 + program, writePmt({ program, version: 0, pcrPid: pid, streams })];
      return [];
    }
    const settings = {
      ...{ 'program-number': program, 'pmt-pid': 0x40 + program, 'video-pid': pid },
      ...{ 'audio-pid': pid + 16, 'anc-pid': pid + 32, 'pcr-pid': pid + 255 },
    };
    const packets = packetsOf(
      programOf(mapping, { tracks: program === 2 ? 1 : 0, first: 100 * program, settings }),
    );
    const { payload } = packets.find((packet) => packet.pid === 0x40 + program);
    tables[key] = [0x40 + program, payload.subarray(1)];
    return packets.filter((packet) => packet.pid >= 256 && packet.pid < 0x1fff);
  });

  const part = (packets, n) =>
    packets.slice(
      Math.ceil((n * packets.length) / FRAMES),
      Math.ceil(((n + 1) * packets.length) / FRAMES),
    );
  return (order) =>
    Buffer.concat(
      range(FRAMES).flatMap((n) => [
        ...order.map((table) => tablePacket(...tables[table], n)),
        ...streams.map((packets) => join(part(packets, n))),
      ]),
    );
}
