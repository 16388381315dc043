/** A worker's end of the turn-taking that native/host/protocol.h describes. */
import { readSync, writeSync } from 'node:fs';

import { memory } from '../memory/heap.js';
import { MIB, OUTBOX, TICK } from '../memory/layout.js';

const TO_WORKER_FD = 3;
const FROM_WORKER_FD = 4;
export const MEMORY_FD = 5;

export const Kind = {
  control: 0,
  meta: 1,
  buffer: 2,
  gap: 3,
  return: 4,
  pause: 5,
  done: 6,
} as const;

const RECORD_FIELDS = 9;
const MAILBOX_HALF = 2 * MIB;

const numbers = new Float64Array(memory.buffer);
const characters = Buffer.from(memory.buffer);

const tickField = (index: number): number => numbers[TICK / 8 + index] ?? 0;

/** What holds for the whole of this turn. */
export const tick = {
  get now(): number {
    return tickField(0);
  },
  get lead(): number {
    return tickField(1);
  },
  get latency(): number {
    return tickField(2);
  },
  get live(): boolean {
    return tickField(3) !== 0;
  },
  get playing(): boolean {
    return tickField(4) !== 0;
  },
  get ownClock(): boolean {
    return tickField(5) !== 0;
  },
  get logLevel(): number {
    return tickField(6);
  },
  get inputSize(): number | undefined {
    return tickField(7) < 0 ? undefined : tickField(7);
  },
  get window(): number {
    return tickField(8);
  },
  get loan(): number {
    return tickField(9);
  },
  get baseTime(): number {
    return tickField(10);
  },
};

/** A cursor on one of the host's records. */
export class IncomingRecord {
  private at = 0;

  moveTo(mailbox: number, index: number): this {
    this.at = mailbox / 8 + index * RECORD_FIELDS;
    return this;
  }

  get kind(): number {
    return this.whole(0);
  }
  get pad(): number {
    return this.whole(1);
  }
  get address(): number {
    return this.whole(2);
  }
  get size(): number {
    return this.whole(3);
  }
  get stride(): number {
    return this.whole(4);
  }
  get time(): number | undefined {
    return this.optional(5);
  }
  get duration(): number | undefined {
    return this.optional(6);
  }
  get flags(): number {
    return this.whole(7);
  }
  get loan(): number {
    return this.whole(8) >>> 0;
  }
  get text(): string {
    return characters.toString('utf8', this.address, this.address + this.size);
  }

  private whole(field: number): number {
    return (numbers[this.at + field] ?? 0) | 0;
  }

  private optional(field: number): number | undefined {
    const value = numbers[this.at + field];
    return Number.isNaN(value) ? undefined : value;
  }
}

export interface OutgoingRecord {
  kind: number;
  pad?: number;
  address?: number;
  size?: number;
  stride?: number | undefined;
  time?: number | undefined;
  duration?: number | undefined;
  flags?: number | undefined;
  loan?: number;
}

export class Channel {
  private readonly word = new Uint32Array(1);
  private count = 0;
  private textSize = 0;

  /** Whether the outbox should be handed over before more is added. */
  get crowded(): boolean {
    return this.count > 8192 || this.textSize > MAILBOX_HALF / 2;
  }

  add(record: OutgoingRecord): void {
    const at = OUTBOX / 8 + this.count++ * RECORD_FIELDS;
    numbers[at] = record.kind;
    numbers[at + 1] = record.pad ?? 0;
    numbers[at + 2] = record.address ?? 0;
    numbers[at + 3] = record.size ?? 0;
    numbers[at + 4] = record.stride ?? 0;
    numbers[at + 5] = record.time ?? NaN;
    numbers[at + 6] = record.duration ?? NaN;
    numbers[at + 7] = record.flags ?? 0;
    numbers[at + 8] = record.loan ?? 0;
  }

  addText(kind: number, pad: number, text: string): void {
    const address = OUTBOX + MAILBOX_HALF + this.textSize;
    const size = characters.write(text, address, MAILBOX_HALF - this.textSize);
    this.textSize += size;
    this.add({ kind, pad, address, size });
  }

  /** Hands the outbox over, and with it the turn. */
  send(): void {
    this.word[0] = this.count;
    this.count = this.textSize = 0;
    this.transfer(writeSync, FROM_WORKER_FD);
  }

  /** Blocks until the turn comes back. Returns how many records came with it. */
  receive(): number {
    this.transfer(readSync, TO_WORKER_FD);
    return this.word[0] ?? 0;
  }

  /** A worker has no life without its host, so a broken socket is its normal end. */
  private transfer(
    call: (fd: number, word: Uint32Array, offset: number, size: number, at: null) => number,
    socket: number,
  ): void {
    for (;;) {
      try {
        if (call(socket, this.word, 0, 4, null) === 4) return;
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code === 'EINTR') continue;
      }
      process.exit(0);
    }
  }
}
