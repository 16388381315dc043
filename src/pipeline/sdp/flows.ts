/** The flows that a session description lists, and how it groups them. */
import { isIP } from 'node:net';

import { parse, type MediaDescription } from 'sdp-transform';

import { Refusal } from '../../refusal.js';
import { MP2T } from '../../st2022/rtp.js';

/** One `m=` section, with what it inherits from the session. */
export interface Flow {
  readonly mid: string | undefined;
  readonly protocol: string;
  /** Of its first payload type, such as MP2T; empty if the description does not say. */
  readonly encoding: string;
  readonly isRepair: boolean;
  readonly host: string | undefined;
  readonly port: number;
  /** RFC 4570: the only senders to take, and those to refuse. */
  readonly sources: readonly string[];
  readonly blocked: readonly string[];
  /** RFC 7104: its senders each send the same stream. */
  readonly isDuplicated: boolean;
}

export interface Session {
  readonly flows: readonly Flow[];
  /** RFC 5888, with the flows by their `mid`. */
  readonly groups: readonly { readonly type: string; readonly mids: readonly string[] }[];
}

/** The parser keeps only a section's last filter, so each line is put to it alone. */
function sendersIn(
  lines: readonly string[],
  host: string | undefined,
): Partial<Record<'incl' | 'excl', string[]>> {
  const senders: ReturnType<typeof sendersIn> = {};
  for (const line of lines.filter((each) => each.startsWith('a=source-filter'))) {
    const filter = parse(line).sourceFilter;
    const addresses = filter?.srcList.split(' ') ?? [];
    if (!filter || !addresses.every(isIP)) {
      throw new Refusal(
        `The line "${line}" cannot be read. Write it like "a=source-filter: incl IN IP4 232.1.1.1 10.0.0.1".`,
      );
    }
    const destination = filter.destAddress.split('/')[0]?.toLowerCase();
    if (destination === '*' || destination === host?.toLowerCase())
      (senders[filter.filterMode] ??= []).push(...addresses);
  }
  return senders;
}

function encodingOf({ payloads, rtp }: MediaDescription): string {
  // The parser gives a number for text that looks like one, whatever its types say.
  const [first = ''] = `${(payloads as string | number | undefined) ?? ''}`.split(' ');
  const isStatic = [String(MP2T), 'mpeg', 'mp2t'].includes(first.toLowerCase());
  return rtp.find(({ payload }) => payload === Number(first))?.codec ?? (isStatic ? 'MP2T' : '');
}

function flowOf(session: readonly string[], section: readonly string[]): Flow {
  const {
    connection,
    media: [media],
  } = parse([...session, ...section].join('\n'));
  if (!media || !Number.isInteger(media.port))
    throw new Refusal(
      `The line "${section[0] ?? ''}" cannot be read. Write it like "m=video 5000 RTP/AVP 33".`,
    );

  const host = (media.connection ?? connection)?.ip.toString().split('/')[0];
  const own = sendersIn(section, host);
  const { incl = [], excl = [] } = (own.incl ?? own.excl) ? own : sendersIn(session, host);
  const encoding = encodingOf(media);
  return {
    mid: media.mid?.toString(),
    protocol: media.protocol.toUpperCase(),
    encoding,
    isRepair:
      /fec/i.test(media.protocol + encoding) ||
      section.some((line) => line.startsWith('a=fec-repair-flow')),
    host,
    port: media.port,
    sources: incl,
    blocked: incl.length > 0 ? [] : excl,
    isDuplicated: media.ssrcGroups?.some(({ semantics }) => semantics === 'DUP') ?? false,
  };
}

/** Takes any line ends, blank lines and stray spaces. A flow on port 0 is switched off. */
export function parseSession(text: string): Session {
  const tidy = text
    .split(/[\r\n]+/)
    .map((line) =>
      line
        .trim()
        .replace(/\s+/g, ' ')
        .replace(/^(m=\w+ \d+)\/\d+/, '$1'),
    )
    .join('\n');
  const [session = [], ...sections] = `\n${tidy}`.split(/\n(?=m=)/).map((part) => part.split('\n'));
  return {
    flows: sections.map((section) => flowOf(session, section)).filter(({ port }) => port !== 0),
    // The parser passes over a group whose type has a hyphen, as FEC-FR has.
    groups: session
      .filter((line) => line.startsWith('a=group:'))
      .map((line) => line.slice('a=group:'.length).trim().split(' '))
      .map(([type = '', ...mids]) => ({ type: type.toUpperCase(), mids })),
  };
}
