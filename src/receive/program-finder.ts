/** Reads a stream's tables until it can say which program a receiver would take. */
import { Block } from '../memory/heap.js';
import { Demultiplexer } from '../mpegts/demultiplexer.js';
import { chooseProgram, namesIn, programsWithVideo, whyAbsent } from '../mpegts/program-choice.js';
import type { Programs } from '../mpegts/program-tables.js';
import { nameStream } from '../mpegts/psi.js';
import { PacketSync } from '../mpegts/sync.js';
import { packetsIn, payloadStart } from '../st2022/rtp.js';

export interface Finding {
  /** The program that was chosen, if any was. */
  readonly number?: number | undefined;
  /** What it holds; with no program, what the whole stream does. */
  readonly names: readonly string[];
  /** The other programs that could have been chosen. */
  readonly others: readonly number[];
  /** Says that the program that was asked for is not there. */
  readonly absence?: string | undefined;
}

export class ProgramFinder {
  private readonly demux = new Demultiplexer({
    programChanged: () => undefined,
    pcr: () => undefined,
  });
  private readonly sync = new PacketSync(this.demux);

  /** With a `number` other than 0, only that program will do. */
  constructor(private readonly number = 0) {}

  get packets(): number {
    return this.demux.packetCount;
  }

  /** The answer, once no table that is still to come can change it. */
  get finding(): Finding | undefined {
    const { programs } = this.demux;
    const isDecided = programs.complete || programs.maps.get(this.number) !== undefined;
    return isDecided ? this.findIn(programs) : undefined;
  }

  /** The answer if no more comes. */
  get finalFinding(): Finding | undefined {
    const { maps } = this.demux.programs;
    return maps.size > 0 ? this.findIn({ maps, complete: true }) : undefined;
  }

  /** Takes an RTP datagram, or transport stream that is cut anywhere. */
  push(data: Uint8Array): void {
    const block = Block.copyOf(data);
    const packets = packetsIn(data);
    if (packets > 0) this.demux.packets(block.address + payloadStart(data), packets);
    else this.sync.push(block.bytes);
    block.release();
  }

  close(): void {
    this.sync.close();
  }

  private findIn(programs: Programs): Finding {
    const wish = { number: this.number };
    const map = chooseProgram(programs, wish);
    const rivals = this.number ? [] : programsWithVideo(programs, wish);
    return {
      number: map?.program,
      names: map?.streams.map(nameStream) ?? namesIn(programs),
      others: rivals.filter((rival) => rival !== map).map(({ program }) => program),
      absence: whyAbsent(programs, wish),
    };
  }
}
