/** What the analyzer finds. It is plain data: `sdi-ts analyze --json` prints it. */
import type { ChannelLevel } from '../watch/content.js';
import type { CheckResult } from './checks.js';
import type { Point } from './series.js';

export interface StreamFacts {
  readonly format?: string | undefined;
  readonly frames?: number;
  readonly interopPoint?: string | undefined;
  /** A PNG in base64. */
  readonly picture?: string | undefined;
  readonly channels?: readonly ChannelLevel[];
  readonly ancillary?: readonly { name: string; count: number; lines: readonly number[] }[];
}

export interface StreamReport extends StreamFacts {
  readonly pid: number;
  readonly name: string;
  readonly packets: number;
  /** In bit/s; 0 without a PCR. */
  readonly rate: number;
}

/** What protection would do. Each `mends` counts datagrams among those `lost`. */
export interface RepairFacts {
  /** On the main path, also while it was out at the start or the end. */
  readonly lost: number;
  readonly fec: { readonly packets: number; readonly mends: number } | undefined;
  readonly backup:
    | {
        readonly datagrams: number;
        readonly lost: number;
        /** Datagrams, on either path, that were not of the stream. */
        readonly strays: number;
        readonly laterByMs: number;
        readonly mends: number;
      }
    | undefined;
  /** What both would mend. */
  readonly together: number | undefined;
}

export interface NetworkFacts {
  readonly rtp: boolean;
  readonly datagrams: number;
  readonly lost: number;
  readonly lossBursts: number;
  readonly longestLossBurst: number;
  readonly reordered: number;
  readonly duplicates: number;
  readonly strays: number;
  readonly jitterMs: number;
  readonly meanPerMs: number;
  readonly mostPerMs: number;
  readonly fec: readonly string[];
  /** Only if it was asked for. */
  readonly repairs?: RepairFacts | undefined;
}

export interface Report {
  /** No check found a fault. Warnings do not count. */
  readonly conformant: boolean;
  readonly mapping: 'RDD 37' | 'TR-07' | undefined;
  readonly program: number | undefined;
  readonly packets: number;
  /** By the PCR: in seconds, and bit/s. */
  readonly duration: number;
  readonly rate: number;
  readonly streams: readonly StreamReport[];
  readonly network: NetworkFacts | undefined;
  readonly checks: readonly CheckResult[];
  /** In Mbit/s, ns and µs. */
  readonly plots: Readonly<Record<'rate' | 'pcrAccuracy' | 'spacing', readonly Point[]>>;
  /** What else there is to say about the input. */
  readonly notes: readonly string[];
}
