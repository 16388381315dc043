/**
 * Which headers to believe. On a live link a header that differs from the last is as likely to be
 * damaged as to be a change of format, and damage must neither end the stream nor resize it.
 */
import { Structure } from '../../host/structure.js';
import { readHeader, type CodestreamHeader } from '../../jpegxs/codestream.js';
import { forEachPrecinct } from '../../jpegxs/precinct.js';
import { Refusal } from '../../refusal.js';
import { firstRowsOf } from './caps.js';
import { CodestreamFormat } from './format.js';
import { holdsSamePicture } from './frames.js';
import type { Field, Stream } from './scanner.js';

/** So many headers in a row that are unsupported in the same way are not damaged. */
const REPEATS_TO_REFUSE = 4;

/** The fields of the caps that tell what a picture holds. */
const PICTURE_FIELDS = ['width', 'height', 'interlace-mode', 'sampling', 'depth'];

export class StreamFormat implements Stream {
  caps = new Structure('image/x-jxsc');
  /** That of the frames that are being given. */
  current: CodestreamFormat | undefined;

  private latest: CodestreamFormat | undefined;
  /** What the last frame claimed to hold, without proof. */
  private claimed: CodestreamFormat | undefined;
  private unsupported = { reason: '', repeats: 0 };

  /** Caps that announce another picture are proof enough for the next header, whole frame or not. */
  takeCaps(caps: Structure): void {
    if (PICTURE_FIELDS.some((name) => caps.fields[name] !== this.caps.fields[name]))
      this.current = undefined;
    this.caps = caps;
  }

  formatOf(found?: { bytes: Uint8Array; header: CodestreamHeader }): CodestreamFormat | undefined {
    if (!found) return this.current;
    const { bytes, header } = found;
    try {
      this.latest =
        [this.latest, this.current].find((known) => known?.describes(bytes, header)) ??
        new CodestreamFormat(bytes, header);
      this.unsupported.repeats = 0;
      return this.latest;
    } catch (error) {
      if (!(error instanceof Refusal) || this.isToBeRefused(error.message)) throw error;
      return undefined;
    }
  }

  fieldsIn(format: CodestreamFormat | undefined): number {
    const known = format ?? this.current;
    return known ? firstRowsOf(this.caps, known).length : 1;
  }

  /** Whether a frame that starts with this field can be decoded before all of it has come. */
  continues(field: Field | undefined): boolean {
    return field?.format !== undefined && holdsSamePicture(field.format, this.current);
  }

  /** Takes up a whole frame's format, if it is the first, is proved, or has been claimed before. */
  settle(bytes: Uint8Array, fields: readonly Field[]): void {
    const { format, start } = fields.find(({ slices }) => slices.length > 0) ?? {};
    const { current, claimed } = this;
    this.claimed = format;
    if (!format) return;

    const isWhole = (codestream: Uint8Array): boolean => {
      const header = readHeader(codestream);
      if (typeof header === 'string') return false;
      return forEachPrecinct(codestream, header, format.geometry, () => undefined);
    };
    if (
      !current ||
      holdsSamePicture(format, current) ||
      holdsSamePicture(format, claimed) ||
      (start !== undefined && isWhole(bytes.subarray(start)))
    )
      this.current = format;
  }

  private isToBeRefused(reason: string): boolean {
    const repeats = reason === this.unsupported.reason ? this.unsupported.repeats + 1 : 1;
    this.unsupported = { reason, repeats };
    return !this.current || repeats >= REPEATS_TO_REFUSE;
  }
}
