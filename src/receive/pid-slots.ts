/** Gives each PID a number that it keeps for as long as the PMT lists it. */

export class PidSlots {
  /** The PID that has each slot, or had it last. */
  private readonly owners: number[] = [];
  private taken = new Set<number>();

  constructor(private readonly limit: number) {}

  isTaken(slot: number): boolean {
    return this.taken.has(slot);
  }

  /**
   * The slot of each PID of a new PMT. One that returns gets its old slot. A newcomer replaces a
   * PID that leaves as it comes, or starts from 0 if none stays. Otherwise it gets a new slot while
   * there is one, since it may be another language than the one that an empty slot is waiting for.
   */
  assign(pids: readonly number[]): Map<number, number> {
    const { owners } = this;
    const all = Array.from({ length: this.limit }, (_, slot) => slot);
    const vacant = all.filter((slot) => !pids.includes(owners[slot] ?? -1));
    const preferred = [
      ...vacant.filter((slot) => this.taken.has(slot) || vacant.length === this.limit),
      ...vacant.filter((slot) => slot >= owners.length),
    ];
    const free = [...new Set([...preferred, ...vacant])];

    const slots = new Map<number, number>();
    for (const pid of pids) {
      const slot = owners.includes(pid) ? owners.indexOf(pid) : free.shift();
      if (slot === undefined) continue;
      owners[slot] = pid;
      slots.set(pid, slot);
    }
    this.taken = new Set(slots.values());
    return slots;
  }
}
