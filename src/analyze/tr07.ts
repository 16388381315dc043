/** TR-07 video, clause by clause. */
import { isDeepStrictEqual } from 'node:util';

import { AccessUnit } from '../jpegxs/access-unit.js';
import { checkCounts } from '../jpegxs/count-limit.js';
import {
  readDescriptor,
  readFrat,
  readJxes,
  readSchar,
  type JxesHeader,
  type JxsDescriptor,
  type VideoParameters,
} from '../jpegxs/signalling.js';
import { PTS_RANGE, PTS_TICK } from '../mpegts/packet.js';
import { readPesHeader } from '../mpegts/pes.js';
import type { Stream } from '../mpegts/psi.js';
import { periodOf, SECOND, unwrap } from '../time.js';
import { pictureFormatOf } from '../tr07/caps.js';
import {
  bitsPerPixel,
  fieldsIn,
  heightOf,
  interopPointOf,
  nameVideo,
  pointOfFormat,
  RULES,
  type Video,
} from '../tr07/conformance.js';
import type { Findings } from './checks.js';
import type { StreamFacts } from './report.js';
import { snapshotOfCodestream } from './snapshot.js';
import type { StreamMonitor } from './stream-monitor.js';

const SHARED_FIELDS = [
  'brat',
  'frat',
  'schar',
  'Ppih',
  'Plev',
  'colour',
] as const satisfies (keyof VideoParameters)[];

/** A picture is sought in this many frames: one that cannot be decoded may just be damaged. */
const PICTURE_TRIES = 4;

export class Tr07Monitor implements StreamMonitor {
  private descriptor: JxsDescriptor | undefined;
  private arrival: { unit: AccessUnit; jxes: JxesHeader } | undefined;
  private lastPts: number | undefined;
  private period = 0;
  private frames = 0;
  private found: StreamFacts = {};
  private picture: string | undefined;
  /** How many steps between PTSs were one frame, and how many were not. */
  private readonly steps = { right: 0, wrong: 0 };

  constructor(private readonly findings: Findings) {}

  /** How far a PTS is from the nearest frame's, in ns. */
  distanceFromFrame(pts: number): number {
    if (this.lastPts === undefined || this.period === 0) return 0;
    return Math.abs(
      unwrap((unwrap(pts, PTS_RANGE, this.lastPts) - this.lastPts) * PTS_TICK, this.period, 0),
    );
  }

  describe(stream: Stream): void {
    const descriptor = (this.descriptor = readDescriptor(stream));
    if (!descriptor) this.findings.add('tr07-descriptor', 'The PMT has no JXS video descriptor');
    else if (descriptor.bufferModel !== 2)
      this.findings.add('tr07-descriptor', `buffer_model_type is ${descriptor.bufferModel}`);
    if (descriptor?.stillMode) this.findings.add('tr07-still', 'still_mode is 1');
  }

  payload(payload: Uint8Array, unitStart: boolean): void {
    const data = unitStart ? this.begin(payload) : payload;
    const { arrival } = this;
    if (!arrival) return;

    const { unit } = arrival;
    const wasOpen = unit.state === 'open';
    if (wasOpen) unit.buffer.append(data);
    unit.scan();
    const surplus = wasOpen ? unit.buffer.bytes.subarray(unit.settled) : data;

    if (unit.state === 'broken' || unit.junk > 0)
      this.reject('The PES holds something other than codestreams that end in EOC');
    else if (unit.state === 'open') return;
    else if (surplus.some((byte) => byte !== 0 && byte !== 0xff))
      this.reject('The PES goes on after its frame');
    else if (wasOpen) this.checkFrame(arrival);
  }

  lose(): void {
    this.close();
    this.restartTime();
  }

  restartTime(): void {
    this.lastPts = undefined;
  }

  facts(): StreamFacts {
    if (this.steps.wrong > this.steps.right)
      this.findings.add('tr07-frat', 'The PTSs step at another rate');
    return { ...this.found, frames: this.frames, picture: this.picture };
  }

  close(): void {
    this.arrival?.unit.buffer.release();
    this.arrival = undefined;
  }

  private reject(detail: string): void {
    this.findings.add('tr07-frame', detail);
    this.close();
  }

  /** Returns what follows the headers. */
  private begin(payload: Uint8Array): Uint8Array {
    if (this.arrival?.unit.state === 'open') this.reject('A PES ends before its frame does');
    this.close();

    const pes = readPesHeader(payload);
    const data = payload.subarray(pes?.size);
    const jxes = readJxes(data);
    if (pes?.pts === undefined || !jxes) {
      this.reject(`A PES has no ${jxes ? 'PTS' : 'jxes header'}`);
      return data;
    }

    const { rate, interlace } = readFrat(jxes.frat);
    this.period = rate ? periodOf(rate) : 0;
    if (this.lastPts !== undefined) {
      const step = (unwrap(pes.pts, PTS_RANGE, this.lastPts) - this.lastPts) * PTS_TICK;
      this.steps[Math.abs(step - this.period) < this.period / 50 ? 'right' : 'wrong']++;
    }
    this.lastPts = pes.pts;
    this.arrival = { jxes, unit: new AccessUnit(0, 65536, () => fieldsIn(interlace)) };
    return data.subarray(jxes.size);
  }

  private checkPrecincts({ buffer, codestreams }: AccessUnit): void {
    const { findings } = this;
    for (const { header, start } of codestreams) {
      const counts = checkCounts(buffer.bytes.subarray(start), header);
      if (!counts) continue;
      const share = (some: number): string => `In ${some} of ${counts.precincts} precincts`;
      if (counts.overLimit > 0)
        findings.add(
          'tr07-count-limit',
          `${share(counts.overLimit)} they take more, which may overflow a hardware decoder. The encoder must send those bands raw`,
        );
      if (counts.mixedRaw > 0)
        findings.add('tr07-raw-bands', `${share(counts.mixedRaw)} a band has both kinds`);
    }
  }

  private checkFrame({ unit, jxes }: { unit: AccessUnit; jxes: JxesHeader }): void {
    const { findings, descriptor } = this;
    const header = unit.codestreams[0]?.header;
    if (!header) return;
    this.frames++;
    const video: Video = {
      header,
      size: unit.settled,
      ...readFrat(jxes.frat),
      colour: jxes.colour,
    };

    for (const rule of RULES) {
      const fault = rule.fault(video);
      if (fault) findings.add(`jxs-${rule.id}`, `In the codestream, ${fault}. ${rule.fix}`);
    }
    this.checkPrecincts(unit);
    if (!pointOfFormat(video))
      findings.add(
        'tr07-point',
        `${nameVideo(video)} at ${bitsPerPixel(video)} bpp, in this colour, is at none`,
      );

    const differing = SHARED_FIELDS.find(
      (field) => descriptor && !isDeepStrictEqual(jxes[field], descriptor[field]),
    );
    const depth = readSchar(jxes.schar)?.depth;
    if (differing) findings.add('tr07-jxes', `Its ${differing} differs from the descriptor's`);
    if (
      (header.Ppih && header.Ppih !== jxes.Ppih) ||
      (header.Plev && header.Plev !== jxes.Plev) ||
      (depth && depth !== header.components[0]?.depth)
    ) {
      findings.add('tr07-jxes', "Its profile, level or depth differs from the codestream's");
    }
    if (
      descriptor &&
      (descriptor.width !== header.Wf || ![header.Hf, heightOf(video)].includes(descriptor.height))
    ) {
      findings.add(
        'tr07-descriptor',
        `It says ${descriptor.width}x${descriptor.height} of ${nameVideo(video)}`,
      );
    }

    const megabits = this.period ? (8 * video.size * SECOND) / this.period / 1e6 : 0;
    if (!video.rate) findings.add('tr07-frat', 'frat gives no frame rate');
    if (jxes.brat < Math.floor(megabits))
      findings.add('tr07-brat', `brat is ${jxes.brat} for ${megabits.toFixed(1)} Mbit/s`);

    const { name, offer } = pictureFormatOf(video, jxes, descriptor?.mastering, ['frame']);
    const { 'interop-point': point, 'capability-set': set } = interopPointOf(video);
    const [caps] = offer;
    const colorimetry = caps?.string('colorimetry');
    if (caps && this.frames <= PICTURE_TRIES)
      this.picture ??= snapshotOfCodestream(unit.buffer.bytes, caps);
    this.found = {
      format: [name, colorimetry].filter(Boolean).join(' '),
      interopPoint: point ? `${point} (capability set ${set})` : undefined,
    };
  }
}
