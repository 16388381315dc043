/** Each of the analyzer's checks, with its fault planted in a stream that otherwise passes. */
import { expect, test } from 'vitest';

import { CHECK_IDS } from '../../src/analyze/checks.js';
import { readHeader } from '../../src/jpegxs/codestream.js';
import { Geometry } from '../../src/jpegxs/geometry.js';
import { forEachPrecinct } from '../../src/jpegxs/precinct.js';
import { crc16 } from '../../src/mpegts/crc.js';
import { writePat } from '../../src/mpegts/psi.js';
import { makePacket } from '../../src/st2038/packet.js';
import { storedBars } from '../../src/tr07/bars.js';
import { jxsCaps, range } from '../support/content.js';
import { vector } from '../support/files.js';
import { analyze, edited, findingsOf, nullify, PID, program, withPmt } from '../support/program.js';
import { join, packetsOf, tablePacket } from '../support/ts.js';

const RDD37 = program('rdd37', { frames: 10 });
const LONG = program('rdd37', { frames: 300 });
const TR07 = program('tr07', { channels: 10 });
const datagrams = () => program('tr07', { rtp: true });

const starts = (packets) => packets.filter(({ start }) => start);
const afterFirst = (count) => (packets) => nullify(packets.slice(count));
const setNull = (stream, packet) => edited(stream, PID.null, ([, { bytes }]) => packet.copy(bytes));

function shiftPcrs(packets, ticks) {
  for (const { bytes, pcr } of packets) {
    bytes.writeUIntBE(
      Math.floor((pcr + ticks) / 300) * 128 + 0x7e + (((pcr + ticks) % 300) >> 8),
      6,
      5,
    );
    bytes[11] = ((pcr + ticks) % 300) & 0xff;
  }
}

/** In steps of 128 ticks, 1.4 ms. */
function shiftPts(packets, steps) {
  for (const { payload } of starts(packets))
    payload.writeUInt16BE(payload.readUInt16BE(11) + steps, 11);
}

/** Changes the second frame's headers, and mends their CRC. */
const esHeader = (change) =>
  edited(RDD37, PID.video, (packets) => {
    const { payload } = starts(packets)[1];
    change(payload);
    payload.writeUInt16BE(crc16(payload.subarray(0, 182)), 182);
  });

const descriptor = (stream, change) =>
  withPmt(stream, ({ streams }) => change(streams[0].descriptors[0].data));
const jxes = (change) =>
  edited(TR07, PID.video, (packets) => {
    for (const { payload } of starts(packets))
      change(payload.subarray(payload.indexOf('jxes') - 4));
  });

/** Sets Dr in the first precinct's last packet, and not in the earlier one of the same bands. */
function withOneRawPacket(frame) {
  const header = readHeader(frame);
  const lastPackets = [];
  forEachPrecinct(frame, header, new Geometry(header), ({ packets }) =>
    lastPackets.push(packets.at(-1)),
  );
  frame[lastPackets[0].flags - 5] |= 0x80;
  return frame;
}

/** Changes the codestream before it is sent. Offsets count from this marker's segment. */
function codestream(marker, at, value) {
  const frame = storedBars('720p');
  const index = frame.indexOf(Buffer.of(0xff, marker)) + 4 + at;
  frame[index] = value(frame[index]);
  return program('tr07', { frame });
}
const pih = (at, value) => codestream(0x12, at, value);

/** Lets the sender pass a packet that it would leave out, then puts the real DID in. */
const withDid = (did) =>
  edited(TR07, PID.anc, (packets) => {
    for (const { payload } of starts(packets)) {
      const at = 9 + payload[8] + 3;
      payload.writeUInt16BE((payload.readUInt16BE(at) & 0xfc00) | did, at);
    }
  });

const FAULTS = {
  'sync-loss': () => Buffer.concat([RDD37.subarray(0, 188 * 50 + 17), RDD37.subarray(188 * 51)]),
  'sync-byte': () => edited(RDD37, PID.null, ([, { bytes }]) => (bytes[0] = 0x46)),
  pat: () => edited(LONG, 0, afterFirst(1)),
  continuity: () => edited(RDD37, PID.video, (packets) => nullify([packets[20]])),
  pmt: () => edited(LONG, PID.pmt, afterFirst(1)),
  pid: () => edited(LONG, PID.audio, afterFirst(1)),
  transport: () => edited(RDD37, PID.null, ([{ bytes }]) => (bytes[1] |= 0x80)),
  crc: () => edited(RDD37, PID.pmt, ([, { payload }]) => (payload[20] ^= 1)),
  'pcr-repetition': () => edited(RDD37, PID.pcr, (packets) => nullify(packets.slice(2, 8))),
  'pcr-discontinuity': () => edited(RDD37, PID.pcr, (packets) => shiftPcrs(packets.slice(4), 27e6)),
  'pcr-accuracy': () => edited(RDD37, PID.pcr, (packets) => shiftPcrs([packets[5]], 20)),
  pts: () =>
    edited(LONG, PID.audio, (packets) =>
      starts(packets)
        .slice(5, 50)
        .forEach(({ payload }) => (payload[7] = 0)),
    ),
  cat: () => edited(RDD37, PID.anc, ([{ bytes }]) => (bytes[3] |= 0x80)),

  'rtp-loss': () => datagrams().toSpliced(100, 3),
  'rtp-type': () => datagrams().map((datagram) => datagram.fill(96, 1, 2)),
  'rtp-plain': () => datagrams().map((datagram) => datagram.fill(0x80 | 33, 1, 2)),
  'rtp-matrix'() {
    const [packet] = program('tr07', {
      rtp: true,
      pad: 'fec_0',
      settings: { 'fec-columns': 10, 'fec-rows': 10 },
    });
    return analyze(datagrams(), [packet.fill(20, 26, 27)]);
  },

  mapping: () => withPmt(RDD37, ({ streams }) => (streams[0].descriptors = [])),
  'constant-rate': () =>
    join(
      packetsOf(program('rdd37', { frames: 10, settings: { 'mux-rate': 20e6 } })).filter(
        ({ pid, index }) => pid !== PID.null || index % 997 < 400,
      ),
    ),

  'rdd37-descriptor': () => descriptor(RDD37, (data) => (data[1] = 1)),
  'rdd37-raster': () => esHeader((payload) => payload[18]++),
  'rdd37-pcr': () => withPmt(RDD37, (map) => (map.pcrPid = PID.audio)),
  'rdd37-packets': () =>
    edited(RDD37, PID.video, ([, , { bytes }]) => bytes.set([bytes[3] | 0x20, 0], 3)),
  'rdd37-pes': () => esHeader((payload) => (payload[3] = 0xe0)),
  'rdd37-header': () => esHeader((payload) => (payload[100] = 1)),
  'rdd37-counter': () => esHeader((payload) => (payload[16] = 77)),
  'rdd37-crc': () => edited(RDD37, PID.video, ([{ payload }]) => (payload[183] ^= 1)),
  'rdd37-units': () => edited(RDD37, PID.video, ([, , { payload }]) => (payload[1] += 3)),
  'rdd37-padding': () => edited(RDD37, PID.video, ([, , { payload }]) => (payload[0] |= 0x80)),

  'tr07-program': () =>
    withPmt(TR07, ({ streams }) => streams.push({ ...streams.at(-1), pid: 300 })),
  'tr07-pcr': () => program('tr07', { settings: { 'pcr-pid': PID.video } }),
  'tr07-point': () => program('tr07', { caps: jxsCaps('25/1', ',colorimetry=bt709') }),
  'tr07-frame': () => jxes((header) => header.write('junk', 4)),
  'tr07-descriptor': () => descriptor(TR07, (data) => (data[24] = 1)),
  'tr07-jxes': () => jxes((header) => (header[23] = 16)),
  'tr07-frat': () => jxes((header) => (header[15] = 60)),
  'tr07-brat': () => jxes((header) => header.writeUInt32BE(50, 8)),
  'tr07-still': () => descriptor(TR07, (data) => (data[29] |= 0x80)),
  'tr07-audio-depth'() {
    const audio = packetsOf(TR07).find(({ pid }) => pid === PID.audio + 1).payload;
    return edited(TR07, PID.audio + 1, (packets) =>
      starts(packets).forEach(({ payload }) => (payload[9 + audio[8] + 3] &= 0xcf)),
    );
  },
  'tr07-audio-order': () =>
    withPmt(TR07, ({ streams }) => streams.splice(1, 2, streams[2], streams[1])),
  'tr07-audio-frames': () => edited(TR07, PID.audio, (packets) => shiftPts(packets, 4)),
  'tr07-anc-excluded': () => withDid(0x2e7),
  'tr07-anc-load'() {
    const packets = range(6).map((n) => makePacket(0x5001, 9 + n, range(250)));
    return edited(program('tr07', { packets, frames: 12 }), PID.anc, (all) => {
      for (const { payload } of starts(all)) all[0].payload.copy(payload, 9, 9, 14);
    });
  },
  'tr07-datagrams': () => datagrams().map((datagram) => datagram.subarray(12)),

  'audio-packet': () => edited(RDD37, PID.audio, ([{ payload }]) => payload[9 + payload[8]]++),
  'audio-rate': () => edited(RDD37, PID.audio, (packets) => shiftPts(starts(packets).slice(5), 10)),

  'anc-descriptor': () => withPmt(RDD37, ({ streams }) => streams.at(-1).descriptors.pop()),
  'anc-packet': () => edited(RDD37, PID.anc, ([, { payload }]) => (payload[2] = 7)),
  'anc-checksum': () =>
    program('rdd37', { packets: [{ ...makePacket(0x6101, 9, [1]), checksum: 0x100 }] }),

  'tr07-count-limit': () => program('tr07', { frame: vector('made/over-count-limit-720p.jxs.gz') }),
  'tr07-raw-bands': () => program('tr07', { frame: withOneRawPacket(storedBars('720p')) }),
  'jxs-unlabelled': () => program('tr07', { frame: vector('made/svt-bars-1080p-3bpp.jxs.gz') }),
  'jxs-profile': () => pih(4, () => 0x35),
  'jxs-raw-mode': () => pih(23, (byte) => byte | 0x40),
  'jxs-slices': () => pih(15, () => 8),
  'jxs-sampling': () => codestream(0x13, 3, () => 0x11),
  'jxs-depth': () => codestream(0x13, 0, () => 8),
  'jxs-colour-transform': () => pih(21, (byte) => byte | 1),
  'jxs-decomposition': () => pih(22, () => 0x42),
  'jxs-quantizer': () => pih(23, (byte) => byte & 0xcf),
  'jxs-level': () => pih(6, () => 0x20),
  'jxs-sublevel': () => pih(7, () => 0x80),
  'jxs-bit-rate': () => pih(8, () => 3),
  'jxs-field-order': () =>
    program('tr07', {
      frame: storedBars('1080i'),
      caps: jxsCaps('25/1', ',interlace-mode=fields,field-order=bottom-field-first'),
    }),
};

/** What wire-formats.md leaves unconfirmed, or a standard only recommends. */
const ONLY_WARN =
  /^(rtp-plain|constant-rate|rdd37-crc|tr07-(pcr|audio-order|audio-frames|anc-excluded)|jxs-(decomposition|quantizer))$/;

test('the streams are without any finding before a fault is planted', () => {
  for (const input of [RDD37, LONG, TR07, datagrams()])
    expect(findingsOf(analyze(input))).toEqual({});
});

test.each(CHECK_IDS)('%s', (id) => {
  const spoilt = FAULTS[id]();
  const report = spoilt.checks ? spoilt : analyze(spoilt);
  expect(findingsOf(report)).toMatchObject({ [id]: ONLY_WARN.test(id) ? 'warning' : 'fault' });
  if (!ONLY_WARN.test(id)) expect(report.conformant).toBe(false);
});

test('a table on the wrong PID is named', () => {
  expect(findingsOf(analyze(setNull(RDD37, tablePacket(1, writePat(1, 32)))))).toEqual({
    cat: 'fault',
  });
});
