/** Finds out what a live stream or a file holds, so that the pipeline for it can be built. */
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';

import { whyUnreadable } from '../analyze/file.js';
import { mappingOf } from '../analyze/program.js';
import { register } from '../elements.js';
import { MIB } from '../memory/layout.js';
import { ANC, AUDIO } from '../mpegts/program-choice.js';
import type { Format } from '../pipeline/format.js';
import { parseMapping, type Contents, type Mapping } from '../pipeline/mapping.js';
import { receivingChains, type NetworkOptions } from '../pipeline/network.js';
import { chain, element, Pipeline } from '../pipeline/pipeline.js';
import { ProgramFinder, type Finding } from '../receive/program-finder.js';
import { Refusal } from '../refusal.js';
import type { Arrival } from './arrival.js';
import { Failure } from './exit.js';
import { interrupted } from './interrupt.js';
import { checkNeeds } from './needs.js';
import { Player, type Listener } from './player.js';
import sdiprobe from './probe-element.js';
import { say } from './terminal.js';

/** More than lies between two PMTs at the highest rate. */
const LONGEST_SEARCH = 512 * MIB;

/** A file with no transport packet this far in is something else. */
const LONGEST_PREAMBLE = MIB / 4;

type ProbeOptions = NetworkOptions & { readonly program?: number | undefined };

export interface Program {
  /** Its program_number, if the receiver has to be told it: where there are several to choose from. */
  readonly number?: number | undefined;
  readonly mapping: Mapping;
  readonly contents: Contents;
  readonly format?: Format | undefined;
}

function programOf(
  { number, names, others, format }: Finding,
  wanted?: number,
): Program | undefined {
  const mapping = mappingOf(names);
  if (!mapping || number === undefined) return undefined;
  if (others.length > 0)
    say(`Taking program ${number}. The stream also has ${others.join(', ')}; --program chooses.`);
  const contents = {
    video: names.some((name) => name.endsWith('video')),
    audioPids: names.filter((name) => name === AUDIO).length,
    anc: names.includes(ANC),
  };
  return {
    number: others.length > 0 ? number : wanted,
    mapping: parseMapping(mapping),
    contents,
    format,
  };
}

async function listenTo(options: ProbeOptions, listener: Listener): Promise<void> {
  register(sdiprobe);
  const pipeline = new Pipeline([
    chain(
      '',
      element(sdiprobe.name, { name: 'receiver', 'program-number': options.program }),
      element('fakesink', { async: false }),
    ),
    ...receivingChains(options, false),
  ]);
  checkNeeds(pipeline);
  await new Player(String(pipeline)).play(listener);
}

/** Waits for the tables. Returns nothing if the user stops it first. */
export async function probeNetwork(
  options: ProbeOptions,
  arrival: Arrival,
  whileWaiting?: () => void,
): Promise<Program | undefined> {
  let finding: Finding | undefined;
  const listener: Listener = {
    urgent: true,
    warning: () => undefined,
    message(message) {
      if (message.name === 'program') finding = JSON.parse(message.string('json') ?? '') as Finding;
    },
    tick() {
      if (!finding) {
        arrival.wait();
        whileWaiting?.();
      }
      return finding !== undefined || interrupted();
    },
  };
  await listenTo(options, listener);

  const program = finding && programOf(finding, options.program);
  if (program || !finding) return program;
  const what = options.program ? `Program ${options.program}` : 'The stream';
  throw new Failure(
    finding.absence ??
      `${what} at ${arrival.where} is neither RDD 37 nor TR-07. It holds ${finding.names.join(', ') || 'nothing'}. Check the address.`,
  );
}

function findIn(path: string, number: number | undefined): Finding | undefined {
  const finder = new ProgramFinder(number);
  const piece = Buffer.alloc(LONGEST_PREAMBLE);
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    if (fstatSync(file).size === 0) throw new Refusal('It is empty.');
    for (let at = 0, size; at < LONGEST_SEARCH && (size = readSync(file, piece)) > 0; at += size) {
      finder.push(piece.subarray(0, size));
      if (finder.finding ?? finder.packets === 0) break;
    }
    return finder.finalFinding;
  } catch (error) {
    throw new Refusal(
      `Cannot send ${path}. ${whyUnreadable(error)} Give a video file, or bars or decklink.`,
    );
  } finally {
    finder.close();
    if (file !== undefined) closeSync(file);
  }
}

/**
 * The program of a recording in either mapping: that of this number, if it is one of ours. Throws a
 * Refusal if the file cannot be read.
 */
export function probeFile(path: string, number?: number): Program | undefined {
  for (const wanted of new Set([number, undefined])) {
    const finding = findIn(path, wanted);
    const program = finding && programOf(finding, wanted);
    if (program) return program;
  }
  return undefined;
}
