/** The encoder's steps, one value at a time. The kernels are tested against these. */
import type { Steps } from '../steps.js';
import { plainEntropy } from './entropy.js';
import { plainUnpack } from './unpack.js';
import { plainWavelet } from './wavelet.js';

export const plainSteps: Steps = { ...plainUnpack, ...plainWavelet, ...plainEntropy };
