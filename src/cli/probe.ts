/** Finds out what a live stream or a file holds, so that the pipeline for it can be built. */
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';

import { Analyzer } from '../analyze/analyzer.js';
import sdianalyze from '../analyze/element.js';
import { whyUnreadable } from '../analyze/file.js';
import { mappingOf } from '../analyze/program.js';
import { register } from '../elements.js';
import { MIB } from '../memory/layout.js';
import { parseMapping, type Contents, type Mapping } from '../pipeline/mapping.js';
import { receivingChains, type NetworkOptions } from '../pipeline/network.js';
import { chain, element, Pipeline } from '../pipeline/pipeline.js';
import { Refusal } from '../refusal.js';
import type { Arrival } from './arrival.js';
import { Failure } from './exit.js';
import { interrupted } from './interrupt.js';
import { checkNeeds } from './needs.js';
import { Player, type Listener } from './player.js';

/** More than lies between two PMTs at the highest rate. */
const LONGEST_SEARCH = 512 * MIB;

export interface Program {
  readonly mapping: Mapping;
  readonly contents: Contents;
}

function programOf(names: readonly string[]): Program | undefined {
  const mapping = mappingOf(names);
  const contents = {
    video: names.some((name) => name.endsWith('video')),
    audioPids: names.filter((name) => name === 'ST 302 audio').length,
    anc: names.includes('ST 2038 ancillary data'),
  };
  return mapping && { mapping: parseMapping(mapping), contents };
}

/** Plays the network into the analyzer, which posts `program` and `report`. */
export async function listenTo(options: NetworkOptions, listener: Listener): Promise<void> {
  register(sdianalyze);
  const pipeline = new Pipeline([
    chain(
      '',
      element(sdianalyze.name, { name: 'receiver' }),
      element('fakesink', { async: false }),
    ),
    ...receivingChains(options, false),
  ]);
  checkNeeds(pipeline);
  await new Player(String(pipeline)).play(listener);
}

/** Waits for a PMT. Returns nothing if the user stops it first. */
export async function probeNetwork(
  options: NetworkOptions,
  arrival: Arrival,
): Promise<Program | undefined> {
  let names: string[] | undefined;
  await listenTo(options, {
    warning: () => undefined,
    message(message) {
      if (message.name === 'program') names = JSON.parse(message.string('json') ?? '') as string[];
    },
    tick() {
      if (!names) arrival.wait();
      return names !== undefined || interrupted();
    },
  });

  const program = names && programOf(names);
  if (program || !names) return program;
  throw new Failure(
    `The stream at ${arrival.where} is neither RDD 37 nor TR-07. It holds ${names.join(', ') || 'nothing'}. Check the address.`,
  );
}

/** The program of a recording in either mapping. Throws a Refusal if the file cannot be read. */
export function probeFile(path: string): Program | undefined {
  const analyzer = new Analyzer();
  const piece = Buffer.alloc(MIB / 4);
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    if (fstatSync(file).size === 0) throw new Refusal('It is empty.');
    for (let at = 0, size; at < LONGEST_SEARCH && (size = readSync(file, piece)) > 0; at += size) {
      analyzer.pushBytes(piece.subarray(0, size));
      if (analyzer.streamNames || analyzer.packets === 0) break;
    }
    return programOf(analyzer.streamNames ?? []);
  } catch (error) {
    throw new Refusal(
      `Cannot send ${path}. ${whyUnreadable(error)} Give a video file, or bars or decklink.`,
    );
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/** Whether a file that GStreamer decodes has sound. Throws a Refusal if it has no picture. */
export async function hasSound(path: string): Promise<boolean> {
  const links = [
    element('filesrc', { location: path }),
    element('decodebin', { name: 'file' }),
    'video/x-raw',
    element('fakesink', { 'num-buffers': 1 }),
  ];
  const player = new Player(String(new Pipeline([chain('', links)])));
  let types: string[] = [];
  try {
    await player.play({ warning: () => undefined }, () => (types = player.mediaTypes('file')));
  } catch {
    throw new Refusal(
      `Cannot send ${path}. GStreamer finds no video in it that it can decode. Give a video file; some need the package gstreamer1.0-libav.`,
    );
  }
  return types.includes('audio/x-raw');
}
