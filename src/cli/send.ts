/** `sdi-ts send` */
import { register } from '../elements.js';
import { DEFAULT_ADDRESS, nameAddress, parseAddress } from '../pipeline/address.js';
import { cardNumber } from '../pipeline/decklink.js';
import { describeFormat, parseFormat } from '../pipeline/format.js';
import { MAPPINGS, type Mapping } from '../pipeline/mapping.js';
import { sendPipeline, type SendOptions } from '../pipeline/send.js';
import { bareKindOf, DEFAULT_FORMAT } from '../pipeline/sources.js';
import { Refusal } from '../refusal.js';
import { Link, type LinkFlags } from './link.js';
import { hasProperty } from './needs.js';
import { hasSound, probeFile } from './probe.js';
import { writeSdp } from './sdp-file.js';

export interface SendFlags extends Omit<SendOptions, 'mapping'>, LinkFlags {
  readonly mapping?: Mapping;
  readonly sdp?: string;
}

/** What a file says of itself. */
async function optionsFor(
  path: string,
  { mapping, channels }: SendFlags,
): Promise<Partial<SendOptions>> {
  const program = probeFile(path);
  if (program && mapping && mapping !== program.mapping) {
    throw new Refusal(
      `${path} is ${MAPPINGS[program.mapping].title}, and is sent as it is. Leave out --mapping.`,
    );
  }
  if (program)
    return {
      mapping: program.mapping,
      recording: channels === 0 ? { ...program.contents, audioPids: 0 } : program.contents,
    };
  if (bareKindOf(path))
    return bareKindOf(path) === 'codestreams' ? { mapping: mapping ?? 'tr07' } : {};
  return (await hasSound(path)) ? {} : { channels: 0 };
}

export async function send(flags: SendFlags): Promise<void> {
  register();
  const { source = 'bars', address = DEFAULT_ADDRESS } = flags;
  const isFile = source !== 'bars' && cardNumber(source) === undefined;
  const options: SendOptions = {
    mapping: 'rdd37',
    ...flags,
    ...(isFile ? await optionsFor(source, flags) : {}),
    encoderHasRawSwitch: hasProperty('svtjpegxsenc', 'coding-raw'),
  };
  const pipeline = sendPipeline(options);
  if (flags.sdp !== undefined) writeSdp(flags.sdp, options);
  if (flags.print) {
    console.log(pipeline.toShell());
    return;
  }

  const { title, sender } = MAPPINGS[options.mapping];
  const format = flags.format ?? (source === 'bars' ? DEFAULT_FORMAT : undefined);
  const what = format === undefined ? source : `${source}, ${describeFormat(parseFormat(format))},`;
  const link = new Link('sender', flags);
  await link.serve();
  await link.run(
    pipeline,
    sender,
    `Sending ${what} as ${title} to ${nameAddress(parseAddress(address))}`,
  );
}
