/** Follows the PAT and the PMTs, in whatever order and on whatever PIDs they come. */
import { sameBytes, u16, u8 } from '../bytes.js';
import { crc32 } from './crc.js';
import { PAT_PID } from './packet.js';
import { isCurrent, PAT_TABLE, PMT_TABLE, readPat, readPmt, type ProgramMap } from './psi.js';

/** A listed program is no longer waited for once another's PMT has come this often. */
const PATIENCE = 8;

/** The most PMTs that are kept while no PAT lists them. */
const MAX_UNLISTED = 256;

/** What is known of a multiplex. */
export interface Programs {
  /** By program_number, in the order of the PAT. A map that has not come is undefined. */
  readonly maps: ReadonlyMap<number, ProgramMap | undefined>;
  /** Every map has come, or has had time to. */
  readonly complete: boolean;
}

interface Heard {
  readonly section: Uint8Array;
  readonly map: ProgramMap;
  repeats: number;
}

const keyOf = (program: number, pid: number): number => program * 0x2000 + pid;

export class ProgramTables implements Programs {
  maps = new Map<number, ProgramMap | undefined>();
  complete = false;
  crcErrors = 0;
  /** Each program's PMT PID. */
  pids = new Map<number, number>();

  /** By section_number. */
  private pat: (Uint8Array | undefined)[] = [];
  private readonly heard = new Map<number, Heard>();

  constructor(
    private readonly onPat: () => void,
    private readonly onMap: () => void,
  ) {}

  section(pid: number, section: Uint8Array): void {
    if (pid === PAT_PID && isCurrent(section, PAT_TABLE)) this.takePat(section);
    else if (pid !== PAT_PID && isCurrent(section, PMT_TABLE)) this.takePmt(pid, section);
  }

  private isIntact(section: Uint8Array): boolean {
    const intact = crc32(section) === 0;
    if (!intact) this.crcErrors++;
    return intact;
  }

  private takePat(section: Uint8Array): void {
    const [number, last] = [u8(section, 6), u8(section, 7)];
    const known = this.pat[number];
    if ((known && sameBytes(section, known)) || !this.isIntact(section)) return;
    this.pat = Array.from({ length: Math.max(number, last) + 1 }, (_, n) =>
      n === number ? section : this.pat[n],
    );

    const listed = this.pat.flatMap((part) => (part ? [...readPat(part)] : []));
    this.pids = new Map(listed.filter(([, pid]) => pid !== PAT_PID));
    const kept = new Map([...this.pids].map(([program, pid]) => [keyOf(program, pid), program]));
    for (const [key, heard] of this.heard) {
      heard.repeats = 0;
      if (!kept.has(key) && this.pat.every(Boolean)) this.heard.delete(key);
    }
    this.maps = new Map([...kept].map(([key, program]) => [program, this.heard.get(key)?.map]));
    this.complete = this.hasAll();

    this.onPat();
    if ([...this.maps.values()].some(Boolean)) this.onMap();
  }

  private takePmt(pid: number, section: Uint8Array): void {
    const program = u16(section, 3);
    const isListed = this.pids.get(program) === pid;
    const known = this.heard.get(keyOf(program, pid));
    if (known && sameBytes(section, known.section)) {
      if (this.complete || !isListed || ++known.repeats < PATIENCE) return;
      this.complete = true;
      this.onMap();
      return;
    }
    if ((!isListed && this.heard.size >= MAX_UNLISTED) || !this.isIntact(section)) return;

    const map = readPmt(section);
    this.heard.set(keyOf(program, pid), { section, map, repeats: 0 });
    if (!isListed) return;
    this.maps.set(program, map);
    this.complete ||= this.hasAll();
    this.onMap();
  }

  private hasAll(): boolean {
    return this.pat.every(Boolean) && [...this.maps.values()].every(Boolean);
  }
}
