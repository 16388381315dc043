import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

import { packagePath } from '../../src/package-root.js';

/** Other people's files, which are not part of the project. */
const SHARED_SAMPLES = packagePath('..', 'shared', 'samples');
export const hasSamples = existsSync(SHARED_SAMPLES);

export function read(path) {
  return path.endsWith('.gz') ? gunzipSync(readFileSync(path)) : readFileSync(path);
}

export const vectorPath = (name) => packagePath('test', 'vectors', name);
export const vector = (name) => read(vectorPath(name));
export const samplePath = (name) => join(SHARED_SAMPLES, name);
export const sample = (name) => read(samplePath(name));

/** A folder that goes away after the file's tests. Returns a function that names files in it. */
export function scratch(afterAll) {
  const folder = mkdtempSync(join(tmpdir(), 'sdi-ts-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (name, content?) => {
    if (content !== undefined) writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
}
