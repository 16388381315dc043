/** Whole conformant programs, with video, audio and ancillary data, and ways to spoil them. */
import { rdd37mux, tr07pay } from '../../src/elements.js';
import { Analyzer, Runner } from '../../src/index.js';
import { readPmt, writePmt } from '../../src/mpegts/psi.js';
import { makePacket, writeRecords } from '../../src/st2038/packet.js';
import { storedBars } from '../../src/tr07/bars.js';
import { AS_RTP, AS_TS, audioCaps, audioNoise, jxsCaps, range } from './content.js';
import { noise } from './runner.js';
import { packetsOf, tablePacket } from './ts.js';

export const PID = { pmt: 32, video: 256, audio: 272, anc: 288, pcr: 511, null: 0x1fff };

/** Returns the buffers of the source pad, or with `all` those of every pad. */
export function program(
  mapping,
  { frames = 4, channels = 2, rtp = false, settings = {}, ...content } = {},
) {
  const {
    caps = mapping === 'tr07'
      ? jxsCaps('50/1', ',colorimetry=bt709')
      : 'video/x-raw,format=UYVY,width=104,height=14,framerate=50/1',
    frame = mapping === 'tr07' ? storedBars('720p') : noise(104 * 14 * 2),
    audio = audioNoise(channels, 960),
    packets = [makePacket(0x6101, 9, [0x96, 0x69, 0])],
    pad = 'src',
  } = content;
  const buffers = [];
  const runner = new Runner(mapping === 'tr07' ? tr07pay : rdd37mux, {
    ...(rtp ? AS_RTP : AS_TS),
    settings,
    onBuffer: (from, data) => from === pad && buffers.push(Buffer.from(data)),
  });
  runner.setCaps('video', caps).setCaps('audio_0', audioCaps(channels)).addPad('anc');
  for (const time of range(frames).map((n) => n * 20e6)) {
    runner.push('video', frame, { time });
    runner.push('audio_0', audio, { time });
    runner.push('anc', writeRecords(packets), { time });
  }
  runner.end();
  runner.close();
  return rtp ? buffers : Buffer.concat(buffers);
}

/** Takes a stream's bytes, or its datagrams. */
export function analyze(input, fec = []) {
  const analyzer = new Analyzer();
  if (Array.isArray(input))
    input.forEach((datagram, n) => analyzer.pushDatagram(datagram, n * 70e3));
  else analyzer.pushBytes(input);
  for (const packet of fec) analyzer.pushFec(packet, false);
  return analyzer.finish();
}

export const findingsOf = ({ checks }) =>
  Object.fromEntries(checks.filter(({ count }) => count > 0).map(({ id, status }) => [id, status]));

/** A copy in which `change` has had the packets of this PID. */
export function edited(stream, pid, change) {
  const copy = Buffer.from(stream);
  change(packetsOf(copy).filter((packet) => packet.pid === pid));
  return copy;
}

export function nullify(packets) {
  for (const { bytes } of packets) bytes.fill(0xff).set([0x47, 0x1f, 0xff, 0x10]);
}

/** `change` alters the program map in place. */
export const withPmt = (stream, change) =>
  edited(stream, PID.pmt, (packets) => {
    for (const { bytes, payload, counter } of packets) {
      const map = readPmt(
        Uint8Array.from(payload.subarray(1, 4 + (payload.readUInt16BE(2) & 0xfff))),
      );
      change(map);
      tablePacket(PID.pmt, writePmt(map), counter).copy(bytes);
    }
  });
