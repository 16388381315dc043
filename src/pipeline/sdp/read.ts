/** From a session description to a receiver's options. */
import { Refusal } from '../../refusal.js';
import { nameAddress, parseAddress } from '../address.js';
import { parseSession, type Flow, type Session } from './flows.js';

/** For `receivePipeline`. */
export interface SessionAddresses {
  readonly address: string;
  readonly backup?: string;
  readonly fec?: true;
  readonly fecAddresses?: readonly (readonly string[])[];
}

/** The names under which ST 2022-1 is announced. A bare RFC 6364 repair flow has none. */
const OUR_FEC =
  /^(|1d-interleaved-parityfec|vnd\.dvb\.iptv\.alfec-base|parityfec|smpte-?2022-1.*)$/i;

/** Addresses are ASCII, so apart from UTF-16 it does not matter what a file's names are coded in. */
function decode(bytes: Uint8Array): string {
  const firstZero = bytes.subarray(0, 4).indexOf(0);
  const encoding = firstZero < 0 ? 'utf-8' : firstZero % 2 === 0 ? 'utf-16be' : 'utf-16le';
  return new TextDecoder(encoding).decode(bytes);
}

function addressOf({ protocol, host, port, sources, blocked }: Flow): string {
  if (host === undefined)
    throw new Refusal(
      `The flow on port ${port} has no address. Add a line such as "c=IN IP4 239.1.1.1/32".`,
    );
  if (protocol.includes('SAVP') || protocol.includes('TCP'))
    throw new Refusal(
      `The flow on port ${port} is ${protocol}. Have it sent as plain RTP/AVP over UDP.`,
    );

  const scheme = protocol.includes('RTP') || protocol.includes('FEC') ? 'rtp' : 'udp';
  const [option, senders] = sources.length > 0 ? ['sources', sources] : ['block', blocked];
  const address =
    nameAddress({ scheme, host, port }) +
    (senders.length > 0 ? `?${option}=${senders.join()}` : '');
  parseAddress(address);
  return address;
}

/** The flows that a group of this type ties to `flow`, itself included, in the group's order. */
function groupedWith({ flows, groups }: Session, flow: Flow, type: RegExp): Flow[] {
  return groups
    .filter((group) => type.test(group.type) && group.mids.some((mid) => mid === flow.mid))
    .flatMap(({ mids }) => mids.flatMap((mid) => flows.filter((each) => each.mid === mid)));
}

/** RFC 7104 gives two paths as two destinations, or as two senders to one. */
function pathsOf(session: Session, flow: Flow): Flow[] {
  const copies = groupedWith(session, flow, /^DUP$/);
  if (copies.length > 1) return copies;
  return flow.isDuplicated && flow.sources.length > 1
    ? flow.sources.map((sender) => ({ ...flow, sources: [sender] }))
    : [flow];
}

function repairsOf(session: Session, path: Flow): Flow[] {
  const grouped = session.groups.some(({ type }) => type.startsWith('FEC'));
  const candidates = grouped
    ? groupedWith(session, path, /^FEC(-FR)?$/)
    : session.flows.filter(({ host }) => host === path.host);
  return [...new Set(candidates)]
    .filter(({ isRepair, encoding }) => isRepair && OUR_FEC.test(encoding))
    .slice(0, 2);
}

/**
 * Takes the first transport stream of a description, with its second path and its FEC. `warn` hears
 * of each flow that is left out. Throws a Refusal that says what is wrong with it.
 */
export function readSession(
  description: string | Uint8Array,
  warn: (text: string) => void = () => undefined,
): SessionAddresses {
  const session = parseSession(typeof description === 'string' ? description : decode(description));
  const { flows } = session;
  const nameOf = ({ encoding, protocol }: Flow): string => encoding || protocol;
  if (flows.length === 0)
    throw new Refusal(
      'It describes no stream. An SDP file has a line such as "m=video 5000 RTP/AVP 33".',
    );
  const stream = flows.find(({ encoding }) => encoding.toUpperCase() === 'MP2T');
  if (!stream) {
    throw new Refusal(
      `It describes ${flows.map(nameOf).join(', ')}, and no transport stream (MP2T). Have the sender send RDD 37 or TR-07; ST 2110 is another standard.`,
    );
  }

  const paths = pathsOf(session, stream).slice(0, 2);
  const repairs = paths.map((path) => repairsOf(session, path));
  const used = [stream, ...paths, ...repairs.flat()];
  for (const flow of flows.filter((each) => !used.includes(each)))
    warn(
      `The SDP's ${nameOf(flow)} flow on port ${flow.port} is left out. A receiver takes one stream, on up to two paths, with ST 2022-1 FEC.`,
    );

  const [address = '', backup] = paths.map(addressOf);
  // A repair flow that protects both paths is listened to once.
  const fecAddresses = repairs.map((list, n) =>
    list.filter((flow) => n === 0 || !repairs[0]?.includes(flow)).map(addressOf),
  );
  return {
    address,
    ...(backup === undefined ? {} : { backup }),
    ...(fecAddresses.flat().length > 0 ? { fec: true, fecAddresses } : {}),
  };
}
