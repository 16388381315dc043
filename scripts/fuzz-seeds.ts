/** Valid input of every kind, for scripts/fuzz.ts to damage. */
import { rdd37demux, rdd37mux, tr07depay, tr07pay } from '../src/elements.js';
import type { ElementDefinition } from '../src/host/definition.js';
import { Runner } from '../src/host/runner.js';
import { makePacket, writeRecords } from '../src/st2038/packet.js';
import { storedBars } from '../src/tr07/bars.js';
import { MILLISECOND } from '../src/time.js';

export const PERIOD = 2 * MILLISECOND;
export const FRAMES = 4;

export interface Mapping {
  readonly sender: ElementDefinition;
  readonly receiver: ElementDefinition;
  readonly caps: string;
  readonly frame: Buffer;
}

export interface Input {
  readonly pad: string;
  readonly data: Buffer;
  readonly time: number;
}

/** The header of real bars, then three slices of one precinct each. */
function smallCodestream(withLength: boolean): Buffer {
  const bars = storedBars('720p');
  const slice = Buffer.concat([
    Buffer.from('ff2000040000' + '000064', 'hex'),
    Buffer.alloc(110, 0x5a),
  ]);
  const bytes = Buffer.concat([
    bars.subarray(0, bars.indexOf(slice.subarray(0, 6))),
    slice,
    slice,
    slice,
    Buffer.of(0xff, 0x11),
  ]);
  bytes.writeUInt32BE(withLength ? bytes.length : 0, 10);
  bytes.writeUInt32BE(0x00200020, 18);
  return bytes;
}

const JPEG_XS = { sender: tr07pay, receiver: tr07depay, caps: 'image/x-jxsc,framerate=500/1' };

export const MAPPINGS: readonly Mapping[] = [
  {
    sender: rdd37mux,
    receiver: rdd37demux,
    caps: 'video/x-raw,format=UYVY,width=120,height=6,framerate=500/1,interlace-mode=interleaved',
    frame: Buffer.alloc(240 * 6, 'picture'),
  },
  { ...JPEG_XS, frame: smallCodestream(true) },
  { ...JPEG_XS, frame: smallCodestream(false) },
];

export function startSender(
  { sender, caps }: Mapping,
  options: ConstructorParameters<typeof Runner>[1] = {},
): Runner {
  return new Runner(sender, options)
    .setCaps('video', caps)
    .setCaps('audio_0', 'audio/x-raw,format=S24LE,rate=48000,channels=2')
    .addPad('anc');
}

export function senderInputs({ frame }: Mapping): Input[] {
  const anc = Buffer.from(
    writeRecords(
      [0x6101, 0x4105, 0x6060].map((kind) => makePacket(kind, 9, Array<number>(16).fill(0x10))),
    ),
  );
  return Array.from({ length: FRAMES }, (_, n) => [
    { pad: 'audio_0', data: Buffer.alloc(96 * 6, 'sound'), time: n * PERIOD },
    { pad: 'anc', data: anc, time: n * PERIOD },
    { pad: 'video', data: frame, time: n * PERIOD },
  ]).flat();
}

/** As TS, or with an SSRC as RTP and FEC. */
export function receiverInputs(mapping: Mapping, ssrc?: number): Input[] {
  const inputs: Input[] = [];
  const sender = startSender(mapping, {
    settings:
      ssrc === undefined ? {} : { ssrc, 'seqnum-offset': 65530, 'fec-columns': 4, 'fec-rows': 4 },
    filters: ssrc === undefined ? { src: 'video/mpegts' } : {},
    onBuffer: (pad, data, { time = 0 }) =>
      inputs.push({ pad: pad === 'src' ? 'sink' : pad, data: Buffer.from(data), time }),
  });
  for (const { pad, data, time } of senderInputs(mapping)) sender.push(pad, data, { time });
  sender.end();
  sender.close();
  return inputs;
}
