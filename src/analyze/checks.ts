/** Everything that the analyzer checks, and what it has found. */
import { RULES } from '../tr07/conformance.js';

export type Group = 'TR 101 290' | 'RTP' | 'Program' | 'RDD 37' | 'TR-07' | 'ST 302' | 'ST 2038';

/** A `warning` is a rule that is unconfirmed, or only recommended. */
type Entry = readonly [group: Group, clause: string, title: string, severity?: 'warning'];

// prettier-ignore
const CATALOGUE = {
  'sync-loss': ['TR 101 290', '1.1', 'TS_sync_loss'],
  'sync-byte': ['TR 101 290', '1.2', 'Sync_byte_error'],
  pat: ['TR 101 290', '1.3', 'PAT_error'],
  continuity: ['TR 101 290', '1.4', 'Continuity_count_error'],
  pmt: ['TR 101 290', '1.5', 'PMT_error'],
  pid: ['TR 101 290', '1.6', 'PID_error'],
  transport: ['TR 101 290', '2.1', 'Transport_error'],
  crc: ['TR 101 290', '2.2', 'CRC_error'],
  'pcr-repetition': ['TR 101 290', '2.3a', 'PCR_repetition_error'],
  'pcr-discontinuity': ['TR 101 290', '2.3b', 'PCR_discontinuity_indicator_error'],
  'pcr-accuracy': ['TR 101 290', '2.4', 'PCR_accuracy_error'],
  pts: ['TR 101 290', '2.5', 'PTS_error'],
  cat: ['TR 101 290', '2.6', 'CAT_error'],

  'rtp-loss': ['RTP', 'ST 2022-2', 'No datagram is lost'],
  'rtp-type': ['RTP', 'ST 2022-2', 'Payload type 33'],
  'rtp-plain': ['RTP', 'ST 2022-2', 'No marker, CSRC or extension', 'warning'],
  'rtp-matrix': ['RTP', 'ST 2022-1', 'The FEC matrix is within the limits'],

  mapping: ['Program', 'RDD 37, TR-07', 'The program is RDD 37 or TR-07'],
  'constant-rate': ['Program', 'ST 2022-2', 'The rate is constant', 'warning'],

  'rdd37-descriptor': ['RDD 37', '5', 'The descriptor has 63 bytes, profile 0 and the frame height'],
  'rdd37-raster': ['RDD 37', '3, 5', 'The raster is consistent, and the picture ends with the line'],
  'rdd37-pcr': ['RDD 37', '6', 'The PCR has its own PID, or video packets without payload'],
  'rdd37-packets': ['RDD 37', '9', 'Video packets have no adaptation field'],
  'rdd37-pes': ['RDD 37', '9.1', 'The PES header has a PTS, and stuffing or a CRC, and nothing else'],
  'rdd37-header': ['RDD 37', '9.1.1.1', 'The ES header agrees with the descriptor, and its reserved bits are 0'],
  'rdd37-counter': ['RDD 37', '9.1.1.1', 'frame_counter counts'],
  'rdd37-crc': ['RDD 37', '9.1.1.1', 'PES_ES_header_CRC is right, starting from 0xFFFF', 'warning'],
  'rdd37-units': ['RDD 37', '9.1.1.2', 'A frame has all its units, each with its vertical_position'],
  'rdd37-padding': ['RDD 37', '9.1.1.2.1', 'padding_flag is right, and reserved bits are 0'],

  'tr07-program': ['TR-07', '7', 'One program, up to four audio streams and one of ancillary data'],
  'tr07-pcr': ['TR-07', '7', 'The PCR has its own PID', 'warning'],
  'tr07-point': ['TR-07', '8', 'The video is at a point of Appendix B'],
  'tr07-count-limit': ['TR-07', '9.1.2', 'Coded counts take no more room than raw ones: ISO/IEC 21122-1 C.5.3'],
  'tr07-raw-bands': ['TR-07', '9.1.2', 'With Rl = 0, the packets of a band are all raw or all coded'],
  'tr07-frame': ['TR-07', '9.1.3', 'Each PES is a jxes header and one whole frame'],
  'tr07-descriptor': ['TR-07', '9.1.3.1', 'The descriptor is there, with buffer_model_type 2 and the picture size'],
  'tr07-jxes': ['TR-07', '9.1.3', 'The jxes header agrees with the descriptor and the codestream'],
  'tr07-frat': ['TR-07', '9.1.4.1', 'frat gives the frame rate'],
  'tr07-brat': ['TR-07', '9.1.4.2', 'brat covers the bit rate'],
  'tr07-still': ['TR-07', '9.1.4.5', 'still_mode is 0'],
  'tr07-audio-depth': ['TR-07', '9.2', 'Audio has 24 bits'],
  'tr07-audio-order': ['TR-07', '9.2', 'Audio PIDs rise in the order of the PMT', 'warning'],
  'tr07-audio-frames': ['TR-07', '9.2', "Each audio PES is within 2 ms of a frame's PTS", 'warning'],
  'tr07-anc-excluded': ['TR-07', '9.3.1', 'No embedded audio, audio control or EDH packets', 'warning'],
  'tr07-anc-load': ['TR-07', '9.3.2', 'Ancillary data is within Table 4'],
  'tr07-datagrams': ['TR-07', '10', 'Each datagram is RTP with 7 packets'],

  'audio-packet': ['ST 302', '5, 6', 'Each PES is whole and well formed'],
  'audio-rate': ['ST 302', '5', 'Samples and PTSs run on together at 48 kHz'],

  'anc-descriptor': ['ST 2038', '4', 'anc_data_descriptor is there'],
  'anc-packet': ['ST 2038', '4', 'Each PES is whole records of one line, and starts a packet'],
  'anc-checksum': ['ST 2038', 'ST 291-1', 'Parity and checksums are right'],
} as const satisfies Record<string, Entry>;

/** The codestream's rules are those that the sender checks. */
export type CheckId = keyof typeof CATALOGUE | `jxs-${string}`;

const ENTRIES = new Map<string, Entry>([
  ...Object.entries(CATALOGUE),
  ...RULES.map(({ id, clause, title, unconfirmed }): [string, Entry] => [
    `jxs-${id}`,
    unconfirmed ? ['TR-07', clause, title, 'warning'] : ['TR-07', clause, title],
  ]),
]);

export const CHECK_IDS = [...ENTRIES.keys()];

export interface CheckResult {
  readonly id: string;
  readonly group: Group;
  readonly clause: string;
  readonly title: string;
  readonly status: 'pass' | 'warning' | 'fault';
  readonly count: number;
  /** The first occurrence, and the packet that it was found at. */
  readonly detail?: string;
  readonly packet?: number;
}

export class Findings {
  /** The number of the packet being read. */
  packet = 0;
  private readonly found = new Map<CheckId, { count: number; detail: string; packet: number }>();

  add(id: CheckId, detail: string): void {
    const entry = this.found.get(id);
    if (entry) entry.count++;
    else this.found.set(id, { count: 1, detail, packet: this.packet });
  }

  withdraw(id: CheckId): void {
    this.found.delete(id);
  }

  results(groups: readonly Group[]): CheckResult[] {
    return groups.flatMap((wanted) =>
      [...ENTRIES].flatMap(([id, [group, clause, title, severity]]) => {
        const found = this.found.get(id as CheckId);
        const status = found ? (severity ?? 'fault') : 'pass';
        return group === wanted ? { id, group, clause, title, status, count: 0, ...found } : [];
      }),
    );
  }
}
