/** The ready pipelines: what `sdi-ts` builds for the usual jobs. pipelines/ is written from these. */
import { builtInCodec } from '../built-in-codec.js';
import type { Codec } from './codec.js';
import type { DeckLinkVersion } from './decklink.js';
import { MAPPINGS, type Mapping } from './mapping.js';
import type { Pipeline } from './pipeline.js';
import { receivePipeline, type ReceiveOptions } from './receive.js';
import { sendPipeline, type SendOptions } from './send.js';

export interface Recipe {
  readonly name: string;
  readonly title: string;
  /** The arguments of `sdi-ts` that do the same. */
  readonly command: readonly string[];
  /** For this machine's DeckLink plugin, and where it needs a codec, for SVT-JPEG-XS. */
  readonly pipeline: Pipeline;
  /** The same with the built-in codec, where that differs and the build has it. */
  readonly builtIn: Pipeline | undefined;
  /** The pipeline for another machine. */
  pipelineFor(codec: Codec, decklinkVersion?: DeckLinkVersion): Pipeline;
}

type Job = { readonly name: string; readonly title: string } & (
  | { readonly send: Omit<SendOptions, 'mapping'> }
  | { readonly receive: Omit<ReceiveOptions, 'mapping'> }
);

const CAPTURE = { source: 'decklink', format: '1080i50', channels: 16 };
const PLAYOUT = { output: 'decklink', format: '1080i50' };
const BACKUP = 'rtp://127.0.0.1:5014';

const JOBS: readonly Job[] = [
  { name: 'sdi-to-ip', title: 'SDI capture to IP', send: CAPTURE },
  { name: 'ip-to-sdi', title: 'IP to SDI', receive: PLAYOUT },
  { name: 'monitor', title: 'IP to a window with sound', receive: { output: 'window' } },
  { name: 'record', title: 'IP to a file', receive: { output: 'link.mpegts' } },
  {
    name: 'replay',
    title: 'A file to IP',
    send: { source: 'link.mpegts', recording: { video: true, audioPids: 1, anc: false } },
  },
  {
    name: 'protected-send',
    title: 'SDI to two paths with FEC',
    send: { ...CAPTURE, backup: BACKUP, fec: '10x10' },
  },
  {
    name: 'protected-receive',
    title: 'Two paths with FEC to SDI',
    receive: { ...PLAYOUT, backup: BACKUP, fec: true },
  },
  {
    name: 'srt-send',
    title: 'SDI to SRT, as the caller',
    send: { address: 'srt://127.0.0.1:9000', ...CAPTURE },
  },
  {
    name: 'srt-receive',
    title: 'SRT to SDI, as the listener',
    receive: { address: 'srt://127.0.0.1:9000?mode=listener', ...PLAYOUT },
  },
];

function argumentsOf(options: object): string[] {
  return (Object.entries(options) as [string, unknown][]).flatMap(([name, value]) => {
    if (typeof value === 'string' || typeof value === 'number')
      return name === 'address' ? [String(value)] : [`--${name}`, String(value)];
    return value === true ? [`--${name}`] : [];
  });
}

function recipeOf(job: Job, mapping: Mapping): Recipe {
  const [verb, options] = 'send' in job ? ['send', job.send] : ['receive', job.receive];
  const pipelineFor = (codec: Codec, decklinkVersion?: DeckLinkVersion): Pipeline => {
    const machine = {
      mapping,
      decklinkVersion,
      threads: 0,
      codec: mapping === 'tr07' ? codec : undefined,
    };
    return 'send' in job
      ? sendPipeline({ ...job.send, ...machine })
      : receivePipeline({ ...job.receive, ...machine });
  };
  return {
    name: `${mapping}-${job.name}`,
    title: `${job.title}, ${MAPPINGS[mapping].title}`,
    command: [verb, ...argumentsOf({ ...options, mapping })],
    pipelineFor,
    // Built when asked for, since GStreamer has to be asked for its version.
    get pipeline() {
      return pipelineFor('svt');
    },
    get builtIn() {
      const pipeline = builtInCodec && pipelineFor('built-in');
      return String(pipeline) === String(pipelineFor('svt')) ? undefined : pipeline;
    },
  };
}

export const RECIPES: readonly Recipe[] = JOBS.flatMap((job) => [
  recipeOf(job, 'rdd37'),
  recipeOf(job, 'tr07'),
]);
