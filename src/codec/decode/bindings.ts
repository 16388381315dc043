/**
 * The compiled kernels of ./kernels. `to`, `from` and the names of lines and bands are addresses.
 *
 * Kernels check no address, and work in whole vectors. In scratch memory they stay within `MARGIN`
 * before and after what they are given. In a codestream they only read, at most 32 bytes too far.
 */
import { loadKernels } from '../modules.js';

export const MARGIN = 256;

/** Spreads `size` bytes of a packet. */
type Spread = (to: number, from: number, size: number) => void;

export interface DecodeKernels {
  makeTables: () => void;

  /** These write 8, 2 and 2 bytes for each that they read. */
  spreadBits: Spread;
  spreadNibbles: Spread;
  spreadPlanes: Spread;
  spreadCodes: (to: number, from: number, size: number, most: number) => number;

  /** Takes at most a code for each group, and a flag for each eight. */
  decodeCounts: (
    counts: number,
    groups: number,
    codes: number,
    flags: number,
    T: number,
    codeBias: number,
    predicted: number,
    skipsPredicted: number,
  ) => number;
  /** With counts that `decodeCounts` passed, takes at most 16 nibbles and 4 signs for each group. */
  decodeValues: (
    to: number,
    counts: number,
    groups: number,
    T: number,
    nibble: number,
    Qpih: number,
    Fs: number,
  ) => number;
  startSigns: (signs: number) => void;
  signsEnd: () => number;

  addBias: (line: number, width: number, bias: number) => void;
  mergeAcross: (to: number, low: number, high: number, width: number) => void;
  mergeBoth: (
    oddLine: number,
    evenLine: number,
    highLine: number,
    ll: number,
    hl: number,
    lh: number,
    hh: number,
    width: number,
  ) => void;

  undoRct: (
    r: number,
    g: number,
    b: number,
    y: number,
    u: number,
    v: number,
    width: number,
  ) => void;
  writeBytes: (to: number, size: number, line: number) => void;
  writeWords: (to: number, size: number, line: number, depth: number, scale: number) => void;
  writeUyvy: (to: number, size: number, y: number, cb: number, cr: number) => void;
  writeV210: (to: number, size: number, y: number, cb: number, cr: number, depth: number) => void;
}

let loaded: DecodeKernels | undefined;

/** They are compiled on first use, so that a program that never decodes does not wait for it. */
export function decodeKernels(): DecodeKernels {
  if (!loaded) {
    loaded = loadKernels('decode') as DecodeKernels;
    loaded.makeTables();
  }
  return loaded;
}
