/** The files of the status page: what the build made of src/status/page, and the plotting library. */
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { extname } from 'node:path';

import { packagePath } from '../package-root.js';

const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
};

const LIBRARY = new Map([
  ['/page/uplot.js', 'uplot/dist/uPlot.iife.min.js'],
  ['/page/uplot.css', 'uplot/dist/uPlot.min.css'],
]);

const OWN = /^\/(page\/[a-z-]+\.(js|css)|words\.js)$/;

function fileFor(path: string): string | undefined {
  const folder = packagePath('dist', 'src', 'status');
  const library = LIBRARY.get(path);
  if (path === '/') return `${folder}/page/index.html`;
  if (library) return createRequire(import.meta.url).resolve(library);
  return OWN.test(path) ? folder + path : undefined;
}

export async function pageFile(path: string): Promise<{ type: string; body: Buffer } | undefined> {
  const file = fileFor(path);
  if (file === undefined) return undefined;
  const body = await readFile(file).catch(() => undefined);
  return body && { type: TYPES[extname(file)] ?? '', body };
}
