/** The file behind the heap, through which a worker's host and its threads see the same bytes. */
import { ftruncateSync, writeSync } from 'node:fs';

import { bridge, hasBridge } from './bridge.js';
import { heap, heapTop, memory } from './heap.js';
import { END, HEAP, SHARED, WINDOW } from './layout.js';

/** It can be sent to a thread. */
export interface HeapFile {
  readonly fd: number;
  /** Where in the file address 0 lies. */
  readonly offset: number;
}

let mapped: HeapFile | undefined;
let window: number | undefined;

/** Lays the file over this thread's heap, and lets the thread leave the core that it inherited. */
export function mapHeap(file: HeapFile): void {
  bridge().mapShared(memory.buffer, SHARED, END - SHARED, file.fd, file.offset + SHARED);
  bridge().useAllCores();
  mapped = file;
}

/** Shows every thread, at WINDOW, what lies at this offset of the file. */
export function moveWindow(offset: number): void {
  if (mapped && offset !== window) bridge().mapWindow(WINDOW, HEAP - WINDOW, mapped.fd, offset);
  window = offset;
}

/** Without a host, the first call moves the heap into a file. Undefined if the C is not built. */
export function heapFile(): HeapFile | undefined {
  if (mapped || !hasBridge()) return mapped;
  const fd = bridge().createFile();
  ftruncateSync(fd, END);
  for (let at = HEAP; at < heapTop();) at += writeSync(fd, heap, at, heapTop() - at, at);
  mapHeap({ fd, offset: 0 });
  return mapped;
}
