/** Reads a stream's tables until it can say which program a receiver would take. */
import { readDescriptor as readJxsDescriptor, readFrat } from '../jpegxs/signalling.js';
import { Block } from '../memory/heap.js';
import { Demultiplexer } from '../mpegts/demultiplexer.js';
import { chooseProgram, namesIn, programsWithVideo, whyAbsent } from '../mpegts/program-choice.js';
import type { Programs } from '../mpegts/program-tables.js';
import { nameStream, type StreamInfo } from '../mpegts/psi.js';
import { PacketSync } from '../mpegts/sync.js';
import { activeHeight, findDescriptor, isInterlaced, readDescriptor } from '../rdd37/format.js';
import { packetsIn, payloadStart } from '../st2022/rtp.js';
import type { Fraction } from '../time.js';

interface AnnouncedFormat {
  readonly width: number;
  readonly height: number;
  readonly interlaced: boolean;
  readonly rate: Fraction;
}

function formatOf(stream: StreamInfo): AnnouncedFormat | undefined {
  const descriptor = findDescriptor(stream);
  if (descriptor) {
    const video = readDescriptor(descriptor);
    const { width, rate } = video;
    return { width, height: activeHeight(video), interlaced: isInterlaced(video), rate };
  }

  const { width = 0, height = 0, frat = 0 } = readJxsDescriptor(stream) ?? {};
  const { interlace, rate } = readFrat(frat);
  // Senders differ in whether they give a field's height. No frame is as flat as a field.
  const isField = interlace > 0 && 2 * height < width;
  return rate && { width, height: isField ? 2 * height : height, interlaced: interlace > 0, rate };
}

export interface Finding {
  /** The program that was chosen, if any was. */
  readonly number?: number | undefined;
  /** What it holds; with no program, what the whole stream does. */
  readonly names: readonly string[];
  /** Of its video, as far as the table can be trusted. */
  readonly format?: AnnouncedFormat | undefined;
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
      format: map?.streams.map(formatOf).find(Boolean),
      others: rivals.filter((rival) => rival !== map).map(({ program }) => program),
      absence: whyAbsent(programs, wish),
    };
  }
}
