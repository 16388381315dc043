/**
 * The compiled kernels of ./kernels. `to`, `from` and the names of lines and bands are addresses.
 *
 * Kernels check no address, and work in whole vectors. In scratch memory they stay within `MARGIN`
 * before and after what they are given. In a codestream they only read, at most 32 bytes too far.
 */
import { loadKernels } from '../modules.js';

export const MARGIN = 256;

export interface DecodeKernels {
  makeTables: () => void;

  /** For packets of n groups, these need n, n, 16n, 4n and n bytes. `noFlags` must be zeros. */
  useScratch: (
    flags: number,
    codes: number,
    planes: number,
    signs: number,
    noFlags: number,
  ) => void;
  useCoding: (Qpih: number, Fs: number, Rm: number) => void;
  /** Takes where each part of a packet starts, and where the last ends. */
  startPacket: (
    groups: number,
    raw: number,
    flags: number,
    counts: number,
    data: number,
    signs: number,
    end: number,
  ) => void;
  /** `counts` has a byte for each group, and zeros after them. This and the next return 0 or 1. */
  decodeRow: (to: number, counts: number, groups: number, T: number, D: number) => number;
  wasEnoughSent: () => number;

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
