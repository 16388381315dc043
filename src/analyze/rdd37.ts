/** RDD 37 video, clause by clause. */
import { sameBytes, u16, u32, u8 } from '../bytes.js';
import { PAYLOAD_SIZE } from '../mpegts/packet.js';
import { PRIVATE_STREAM_1, startsPes } from '../mpegts/pes.js';
import type { Stream } from '../mpegts/psi.js';
import { pictureFormatOf } from '../rdd37/caps.js';
import * as rdd37 from '../rdd37/format.js';
import { faultIn, layOutUnits, PADDING_FLAG, type UnitLayout } from '../rdd37/units.js';
import type { Findings } from './checks.js';
import type { StreamFacts } from './report.js';
import { Snapshot } from './snapshot.js';
import type { StreamMonitor } from './stream-monitor.js';

/** In a frame's first payload: the byte with the polarities and the first reserved bits. */
const POLARITIES = 62;

function rasterFault(format: rdd37.VideoFormat): string | undefined {
  const { fields, firstActivePixel, width, totalWidth } = format;
  const [first, second] = fields;
  const last = rdd37.isInterlaced(format) ? second : first;
  const { start, stop, pixel } = format.sync.vertical[1];
  const unused = [second.firstActiveLine, second.firstExtendedLine, start, stop, pixel];

  if (firstActivePixel + width !== totalWidth) return 'the picture does not end with the line';
  if (last.firstActiveLine + last.activeLines > first.totalLines + second.totalLines)
    return 'the picture runs past the last line';
  if (
    last === first &&
    (second.totalLines !== 0 || unused.some((line) => line !== rdd37.NO_LINE))
  ) {
    return "it is progressive, but the second field's values are not 0 and 0xFFFF";
  }
  return faultIn(format);
}

export class Rdd37Monitor implements StreamMonitor {
  private readonly snapshot = new Snapshot();
  private described: Uint8Array | undefined;
  private current: { bytes: Uint8Array; layout: UnitLayout; name: string } | undefined;
  /** The unit that is due, while the frame is known to be whole so far. */
  private unit: number | undefined;
  private frameCounter: number | undefined;
  private frames = 0;

  constructor(private readonly findings: Findings) {}

  describe(stream: Stream): void {
    this.snapshot.describe(stream);
    const descriptor = rdd37.findDescriptor(stream);
    if (!descriptor) return;
    const { data } = descriptor;
    const format = rdd37.readDescriptor(descriptor);
    this.described = rdd37.formatBytes(format);

    const fault = (detail: string): void => {
      this.findings.add('rdd37-descriptor', detail);
    };
    if (data.length !== rdd37.DESCRIPTOR_SIZE) fault(`It has ${data.length} bytes`);
    if (u16(data, 0) !== 0) fault(`profile_and_level is ${u16(data, 0)}`);
    if (u32(data, 6) !== rdd37.activeHeight(format))
      fault(`vertical_size is ${u32(data, 6)}, not ${rdd37.activeHeight(format)}`);
    if (Boolean(u8(data, 23) & 0x40) !== rdd37.isInterlaced(format))
      fault('interlaced_video disagrees with the fields');
  }

  payload(payload: Uint8Array, unitStart: boolean): void {
    this.snapshot.payload(payload, unitStart);
    if (payload.length !== PAYLOAD_SIZE) {
      this.findings.add('rdd37-packets', `A video packet has ${payload.length} bytes of payload`);
      this.unit = undefined;
    } else if (unitStart) this.checkHeaders(payload);
    else this.checkUnit(payload);
  }

  lose(): void {
    this.snapshot.lose();
    this.unit = this.frameCounter = undefined;
  }

  facts(): StreamFacts {
    return { format: this.current?.name, frames: this.frames, picture: this.snapshot.png };
  }

  close(): void {
    this.snapshot.close();
  }

  private checkHeaders(payload: Uint8Array): void {
    const { findings, unit } = this;
    const units = this.current?.layout.units;
    if (unit !== undefined && unit !== units)
      findings.add('rdd37-units', `A frame has ${unit} units, not ${units ?? 0}`);
    this.frames++;

    const flags = u8(payload, 7);
    const stuffed = flags === 0x80 && u16(payload, 14) === 0xffff;
    if (
      !startsPes(payload) ||
      payload[3] !== PRIVATE_STREAM_1 ||
      payload[8] !== 7 ||
      !(stuffed || flags === 0x82)
    ) {
      findings.add(
        'rdd37-pes',
        `It starts ${Buffer.from(payload.subarray(0, 16)).toString('hex')}`,
      );
    }

    const { format, frameCounter, crcMatches } = rdd37.readEsHeader(payload);
    if (!crcMatches) findings.add('rdd37-crc', `Frame ${this.frames} has a wrong CRC`);
    if (this.frameCounter !== undefined && frameCounter !== ((this.frameCounter + 1) & 0xff)) {
      findings.add('rdd37-counter', `It counts ${this.frameCounter}, then ${frameCounter}`);
    }
    this.frameCounter = frameCounter;

    const bytes = rdd37.formatBytes(format);
    if (this.described && !sameBytes(bytes, this.described))
      findings.add('rdd37-header', 'It differs from the descriptor');
    if (u8(payload, POLARITIES) & 0x3f || payload.subarray(POLARITIES + 1, -2).some(Boolean)) {
      findings.add('rdd37-header', 'Reserved bits are set');
    }
    if (!this.current || !sameBytes(bytes, this.current.bytes)) this.setUp(format, bytes);
    this.unit = this.current && 0;
  }

  private setUp(format: rdd37.VideoFormat, bytes: Uint8Array): void {
    const fault = rasterFault(format);
    if (fault) this.findings.add('rdd37-raster', `In the ES header, ${fault}`);
    const layout = faultIn(format) ? undefined : layOutUnits(format, false);
    this.current = layout && { bytes, layout, name: pictureFormatOf(format, layout, 'auto').name };
  }

  private checkUnit(payload: Uint8Array): void {
    const { unit } = this;
    if (unit === undefined) return;
    const span = this.current?.layout.fields.find(({ endUnit }) => unit < endUnit);
    const position = u16(payload, 0) & 0x1fff;

    if (position !== span?.lineOf(unit)) {
      const due = span ? `not ${span.lineOf(unit)}` : 'after the end of the frame';
      this.findings.add('rdd37-units', `Unit ${unit} has vertical_position ${position}, ${due}`);
      this.unit = undefined;
      return;
    }
    const flags = span.padded && unit === span.endUnit - 1 ? PADDING_FLAG : 0;
    if ((u8(payload, 0) & 0xe0) !== flags || u16(payload, 2) !== 0)
      this.findings.add('rdd37-padding', `In unit ${unit}`);
    this.unit = unit + 1;
  }
}
