/**
 * Valid codestreams of no picture. Every choice that the syntax leaves open is made at random, so
 * they reach what no encoder here writes: filler inside packets, odd subsampled sizes, any weights.
 */
import { BitWriter } from '../../../src/bytes.js';
import { FIXED_FIELDS, truncation, writeHeader } from '../../../src/codec/header.js';
import { EOC, SLH } from '../../../src/jpegxs/codestream.js';
import { Geometry, groupsIn } from '../../../src/jpegxs/geometry.js';
import { CountMode } from '../../../src/jpegxs/precinct.js';
import { random } from '../../support/runner.js';

const FACTORS = {
  '4:0:0': ['11'],
  '4:2:0': ['11', '22', '22'],
  '4:2:2': ['11', '21', '21'],
  '4:4:4': ['11', '11', '11'],
};

const TR07 = {
  Wf: 192,
  Hf: 80,
  NLx: 5,
  NLy: 2,
  Hsl: 4,
  Qpih: 1,
  Rm: 1,
  Ppih: 0x4a40,
  Plev: 0x1004,
};
const OTHERS = { padded: true, Lcod: 0, Cw: 0, Cpih: 0, Lh: 0, Rl: 0, Fs: 0 };

function codeOf(M, base, T) {
  const [e, room] = [M - base, base - T];
  return e > room ? e + room : e < 0 ? -2 * e - 1 : 2 * e;
}

class Writer {
  above = new Map();

  constructor(coding, next) {
    Object.assign(this, { coding, next, geometry: new Geometry(coding) });
  }

  below(limit) {
    return Math.floor(this.next() * limit);
  }

  filler() {
    return Buffer.alloc(
      this.coding.padded && this.next() < 0.1 ? this.below(9) : 0,
      this.below(256),
    );
  }

  /** Mostly small enough for the samples to stay in range, where a mistake shows. */
  count() {
    return this.next() < 0.003 ? this.below(16) : this.below(9);
  }

  slice(slice) {
    const { first, end } = this.geometry.precinctRowsOf(slice);
    const parts = [new BitWriter().write(16, SLH).write(16, 4).write(16, slice).finish()];
    for (let row = first; row < end; row++) {
      for (let column = 0; column < this.geometry.columns; column++)
        parts.push(this.precinct(row, column, row > first));
    }
    return Buffer.concat(parts);
  }

  precinct(row, column, mayPredict) {
    const { weights } = this.coding;
    const Q = this.below(this.next() < 0.1 ? 32 : 9);
    const R = this.below(2 * weights.length);
    const modes = weights.map(() => this.below(4) & (mayPredict ? 3 : CountMode.flagged));
    const packets = this.geometry.packetsOf(row).map((rows) =>
      this.packet(
        rows.map(({ band }) => ({
          key: `${column} ${band.index}`,
          groups: groupsIn(this.geometry.spanOf(band, column).width),
          T: truncation(weights[band.index], Q, R),
          D: modes[band.index],
        })),
      ),
    );
    const body = Buffer.concat([...packets, this.filler()]);
    const header = new BitWriter().write(24, body.length).write(8, Q).write(8, R);
    for (const D of modes) header.write(2, D);
    return Buffer.concat([header.finish(), body]);
  }

  packet(rows) {
    const raw = this.next() < 0.2;
    const [flags, codes, data, signs] = [0, 1, 2, 3].map(() => new BitWriter());
    for (const row of rows) {
      const counts = raw ? this.rawCounts(row, codes) : this.codedCounts(row, flags, codes);
      this.above.set(row.key, counts);
      for (const M of counts) if (M > row.T) this.group(M - row.T, data, signs);
    }

    const parts = [codes, data, signs].map((bits) => Buffer.concat([bits.finish(), this.filler()]));
    const widths = this.geometry.packetHeaderSize === 7 ? [20, 20, 15] : [15, 13, 11];
    const header = new BitWriter().write(1, raw);
    [1, 0, 2].forEach((part, n) => header.write(widths[n], parts[part].length));
    return Buffer.concat([header.finish(), flags.finish(), ...parts.slice(0, 2 + this.coding.Fs)]);
  }

  rawCounts({ groups, T }, codes) {
    return Array.from({ length: groups }, () => {
      const M = this.count();
      codes.write(4, M);
      return Math.max(M, T);
    });
  }

  codedCounts({ key, groups, T, D }, flags, codes) {
    let skipped = false;
    return Array.from({ length: groups }, (_, group) => {
      if (D & CountMode.flagged && group % 8 === 0) flags.write(1, (skipped = this.next() < 0.4));
      const base = D & CountMode.predicted ? Math.max(T, this.above.get(key)[group]) : T;
      if (skipped) return this.coding.Rm === 0 ? base : T;
      const M = Math.max(this.count(), T);
      codes.ones(codeOf(M, base, T)).write(1, 0);
      return M;
    });
  }

  group(planes, data, signs) {
    if (this.coding.Fs === 0) data.write(4, this.below(16));
    let nonZero = 0;
    for (let plane = 0; plane < planes; plane++) {
      const nibble = this.below(16);
      data.write(4, nibble);
      nonZero |= nibble;
    }
    for (; nonZero > 0; nonZero &= nonZero - 1) signs.write(1, this.below(2));
  }
}

/**
 * `fields` are those of the picture header that differ from a small TR-07 picture's. With `padded`
 * false there is no filler.
 */
export function randomCodestream({ sampling = '4:2:2', depth = 10, ...fields } = {}, seed = 1) {
  const components = FACTORS[sampling].map(([sx, sy]) => ({ depth, sx: +sx, sy: +sy }));
  const shape = {
    ...FIXED_FIELDS,
    ...OTHERS,
    ...TR07,
    Nc: components.length,
    components,
    ...fields,
  };

  // Codestreams of one shape have one header, as those of one stream do.
  const next = random(shape.Wf);
  const { bands, slices } = new Geometry(shape);
  const weights = bands.map(() => ({ gain: (4 * next()) | 0, priority: (64 * next()) | 0 }));
  const writer = new Writer({ ...shape, weights }, random(seed));
  const body = Buffer.concat([
    ...Array.from({ length: slices }, (_, slice) => writer.slice(slice)),
    Uint8Array.of(EOC >> 8, EOC & 0xff),
  ]);
  const Lcod = fields.Lcod ?? writeHeader(writer.coding).length + body.length;
  return Buffer.concat([writeHeader({ ...writer.coding, Lcod }), body]);
}

/** Any shape and way of coding that the decoder takes. Half are within a few samples of the least. */
export function randomFields(seed) {
  const next = random(seed);
  const from = (least, most) => least + Math.floor(next() * (most - least + 1));
  const sampling = Object.keys(FACTORS)[from(0, 3)];
  const [sx, sy] = FACTORS[sampling].at(-1);
  const NLx = from(1, next() < 0.9 ? 5 : 8);
  const NLy = from(sy - 1, Math.min(NLx, 2));
  return {
    sampling,
    depth: 2 * from(4, 6),
    Wf: (sx << NLx) + from(0, next() < 0.5 ? 9 : 600),
    Hf: (sy << NLy) + from(0, next() < 0.5 ? 5 : 40),
    Cw: next() < 0.3 ? from(1, 3) : 0,
    Hsl: from(1, 5),
    Cpih: sampling === '4:4:4' ? from(0, 1) : 0,
    NLx,
    NLy,
    Lcod: 0,
    ...Object.fromEntries(['Lh', 'Rl', 'Qpih', 'Fs', 'Rm'].map((name) => [name, from(0, 1)])),
  };
}
