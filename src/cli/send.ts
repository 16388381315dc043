/** `sdi-ts send` */
import { register } from '../elements.js';
import { DEFAULT_ADDRESS, nameAddress, parseAddress } from '../pipeline/address.js';
import { describeFormat, parseFormat } from '../pipeline/format.js';
import { MAPPINGS, type Mapping } from '../pipeline/mapping.js';
import { isStill } from '../pipeline/media/description.js';
import { probeMedia } from '../pipeline/media/probe.js';
import { sendPipeline, type SendOptions } from '../pipeline/send.js';
import { DEFAULT_FORMAT, sourceKindOf } from '../pipeline/sources.js';
import { bareKindOf } from '../pipeline/stored.js';
import { Refusal } from '../refusal.js';
import { Link, type LinkFlags } from './link.js';
import { hasProperty } from './needs.js';
import { probeFile } from './probe.js';
import { writeSdp } from './sdp-file.js';

export interface SendFlags extends Omit<SendOptions, 'mapping'>, LinkFlags {
  readonly mapping?: Mapping;
  readonly sdp?: string;
}

/** What a file says of itself. */
function optionsFor(path: string, flags: SendFlags): Partial<SendOptions> {
  const { mapping, channels, loop, duration } = flags;
  const program = probeFile(path, flags.program);
  if (program && mapping && mapping !== program.mapping) {
    throw new Refusal(
      `${path} is ${MAPPINGS[program.mapping].title}, and is sent as it is. Leave out --mapping.`,
    );
  }
  if (program)
    return {
      mapping: program.mapping,
      recordedProgram: program.number,
      recording: channels === 0 ? { ...program.contents, audioPids: 0 } : program.contents,
    };
  if (bareKindOf(path))
    return bareKindOf(path) === 'codestreams' ? { mapping: mapping ?? 'tr07' } : {};
  const media = probeMedia(path);
  return { media, loop: loop ?? (isStill(media) && duration !== undefined) };
}

export async function send(flags: SendFlags): Promise<void> {
  register();
  const { source = 'bars', address = DEFAULT_ADDRESS } = flags;
  const kind = sourceKindOf(source);
  const options: SendOptions = {
    mapping: 'rdd37',
    ...flags,
    ...(kind === 'file' ? optionsFor(source, flags) : {}),
    encoderHasRawSwitch: hasProperty('svtjpegxsenc', 'coding-raw'),
  };
  const pipeline = sendPipeline(options);
  const link = new Link('sender', flags);
  for (const warning of pipeline.warnings) link.warn(warning);
  if (flags.sdp !== undefined) writeSdp(flags.sdp, options);
  if (flags.print) {
    console.log(pipeline.toShell());
    return;
  }

  const { title, sender } = MAPPINGS[options.mapping];
  const format = flags.format ?? (kind === 'line-up' ? DEFAULT_FORMAT : undefined);
  const what = format === undefined ? source : `${source}, ${describeFormat(parseFormat(format))},`;
  await link.serve();
  await link.run(
    pipeline,
    sender,
    `Sending ${what} as ${title} to ${nameAddress(parseAddress(address))}`,
  );
}
