/** The functions of native/bridge.c. */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';

import { packagePath } from '../package-root.js';

interface Bridge {
  mapShared(memory: ArrayBuffer, address: number, size: number, fd: number, offset: number): void;
  mapWindow(address: number, size: number, fd: number, offset: number): void;
  createFile(): number;
  useAllCores(): void;
  replaceProcess(command: Uint8Array, descriptors: number): never;
}

const PATH = packagePath('build', 'bridge.node');

export function hasBridge(): boolean {
  return existsSync(PATH);
}

export function bridge(): Bridge {
  return createRequire(import.meta.url)(PATH) as Bridge;
}
