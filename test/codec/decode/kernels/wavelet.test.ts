/** The inverse wavelet a line at a time, against the plain one on a whole plane. */
import { expect, test } from 'vitest';

import { linesOfBands } from '../../../../src/codec/decode/band-lines.js';
import { biasFor } from '../../../../src/codec/decode/plain-pixels.js';
import { Synthesis } from '../../../../src/codec/decode/synthesis.js';
import { inverseWavelet, placeOf } from '../../../../src/codec/wavelet.js';
import { Geometry } from '../../../../src/jpegxs/geometry.js';
import { random } from '../../../support/runner.js';
import { freshScratch, LENGTHS, valuesAt } from './support.js';

const OPTIONS = { components: [0], depth: 10, rct: false, levelsLeftOut: 0 };

function fast(geometry, coefficients) {
  const [plane] = geometry.planes;
  const values = new Int32Array(coefficients.length);
  const sink = { take: (y, [line]) => values.set(valuesAt(line, plane.width), y * plane.width) };
  const scratch = freshScratch();
  const bands = linesOfBands(geometry, 0, scratch);
  const synthesis = new Synthesis(OPTIONS, geometry, bands, sink, scratch);

  for (let precinct = 0; precinct < geometry.precinctRows; precinct++) {
    for (const { band, row } of geometry.packetsOf(precinct).flat()) {
      const y = precinct * band.rows + row;
      const line = valuesAt(bands[band.index].at(y), band.width + 3).fill(0x5a5a5a00);
      for (let x = 0; x < band.width; x++) line[x] = coefficients[placeOf(plane, band, x, y)];
    }
    synthesis.advance(precinct);
  }
  return values.map((value) => value - biasFor(OPTIONS.depth));
}

test.each([
  [1, 0],
  [1, 1],
  [2, 2],
  [5, 1],
  [5, 2],
])('%i levels across and %i down, with coefficients up to the greatest', (NLx, NLy) => {
  for (const Wf of LENGTHS.filter((width) => width >= 2 ** NLx)) {
    const Hf = 2 ** NLy + (Wf % 11);
    const components = [{ depth: 10, sx: 1, sy: 1 }];
    const geometry = new Geometry({ Wf, Hf, Cw: 0, Hsl: 4, NLx, NLy, Lh: 0, components });
    const next = random(Wf);
    const values = Int32Array.from({ length: Wf * Hf }, () => 256 * Math.round(65534 * (next() - 0.5)));
    const found = fast(geometry, values);
    inverseWavelet(values, geometry.planes[0]);
    expect(found.findIndex((value, at) => value !== values[at]), `${Wf}x${Hf}`).toBe(-1);
  }
});
