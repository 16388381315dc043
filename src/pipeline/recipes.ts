/** The ready pipelines: what `sdi-ts` builds for the usual jobs. pipelines/ is written from these. */
import { MAPPINGS, type Mapping } from './mapping.js';
import type { Pipeline } from './pipeline.js';
import { receivePipeline, type ReceiveOptions } from './receive.js';
import { sendPipeline, type SendOptions } from './send.js';

export interface Recipe {
  readonly name: string;
  readonly title: string;
  /** The arguments of `sdi-ts` that do the same. */
  readonly command: readonly string[];
  readonly pipeline: Pipeline;
}

type Job = { readonly name: string; readonly title: string } & (
  | { readonly send: Omit<SendOptions, 'mapping'> }
  | { readonly receive: Omit<ReceiveOptions, 'mapping'> }
);

const CAPTURE = { source: 'decklink', format: '1080i50', channels: 16 };
const BACKUP = 'rtp://127.0.0.1:5014';

const JOBS: readonly Job[] = [
  { name: 'sdi-to-ip', title: 'SDI capture to IP', send: CAPTURE },
  { name: 'ip-to-sdi', title: 'IP to SDI', receive: { output: 'decklink' } },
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
    receive: { output: 'decklink', backup: BACKUP, fec: true },
  },
  {
    name: 'srt-send',
    title: 'SDI to SRT, as the caller',
    send: { address: 'srt://127.0.0.1:9000', ...CAPTURE },
  },
  {
    name: 'srt-receive',
    title: 'SRT to SDI, as the listener',
    receive: { address: 'srt://127.0.0.1:9000?mode=listener', output: 'decklink' },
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
  const [verb, options, pipeline] =
    'send' in job
      ? ['send', job.send, sendPipeline({ ...job.send, mapping })]
      : ['receive', job.receive, receivePipeline({ ...job.receive, mapping })];
  return {
    name: `${mapping}-${job.name}`,
    title: `${job.title}, ${MAPPINGS[mapping].title}`,
    command: [verb, ...argumentsOf({ ...options, mapping })],
    pipeline,
  };
}

export const RECIPES: readonly Recipe[] = JOBS.flatMap((job) => [
  recipeOf(job, 'rdd37'),
  recipeOf(job, 'tr07'),
]);
