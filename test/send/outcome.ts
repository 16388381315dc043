/** Sends a source's buffers, and reads back what was played with what. */
import { readRecords } from '../../src/st2038/packet.js';
import { AS_TS, audioCaps } from '../support/content.js';
import { analyze, findingsOf } from '../support/program.js';
import { collect, receive } from '../support/runner.js';
import { picture, SAMPLE } from './disturbances.js';

/** Unless it is `paced`, stored input comes as fast as it is taken. */
export function carry(mapping, buffers, { rate = '25/1', live = false, paced = live } = {}) {
  const sender = collect(mapping.sender, { alignment: 0 }, { ...AS_TS, live });
  const { runner } = sender;
  runner.setCaps('video', mapping.caps(rate)).setCaps('audio_0', audioCaps(2)).addPad('anc');
  for (const { pad, data, stamp, arrival } of buffers) {
    if (paced) runner.advanceTo(arrival);
    runner.push(pad, data, { time: stamp });
  }
  runner.end();
  const stream = sender.bytes('src');
  return { ...played(mapping, stream), stats: runner.stats, warnings: sender.warnings, stream };
}

/** The pictures that a stream plays: each with its number, its first sample's and its data's. */
export function played(mapping, stream) {
  const receiver = receive(mapping.receiver, stream);
  const sound = receiver.on('audio_0').map(({ time, data }) => ({
    time,
    numbers: new Int32Array(data.length / 8).map((_, n) => (data.readInt32LE(8 * n) >> 8) - 1),
  }));
  const data = receiver.on('anc').flatMap(({ time, data }) =>
    readRecords(data).packets.map(({ data: [high, low] }) => ({
      time,
      number: ((high & 0xff) << 8) | (low & 0xff),
    })),
  );
  const sampleAt = (time) => {
    const buffer = sound.findLast((candidate) => candidate.time < time + SAMPLE / 2);
    return buffer?.numbers[Math.round((time - buffer.time) / SAMPLE)] ?? -1;
  };

  const pictures = receiver.on('video').map(({ time, data: bytes }) => {
    const number = bytes.readUInt32BE(bytes.length - 8);
    return {
      time,
      number,
      exact: bytes.equals(picture(mapping, number)),
      sample: sampleAt(time),
      data: data.filter((packet) => Math.abs(packet.time - time) < 1e6).map((p) => p.number),
    };
  });
  const samples = new Uint8Array(
    Buffer.concat(sound.map(({ numbers }) => Buffer.from(numbers.buffer))),
  );
  return { pictures, samples: new Int32Array(samples.buffer) };
}

/** What the analyzer finds, but for the tests' tiny codestreams being no TR-07 format. */
export function faultsIn(stream) {
  return Object.keys(findingsOf(analyze(stream))).filter((id) => !/^jxs-|^tr07-point/.test(id));
}
