/** The PCR's checks, and the stream's own time and rate that follow from it. */
import { PACKET_SIZE, PCR_RANGE, PCR_TICK } from '../mpegts/packet.js';
import { MILLISECOND, SECOND, unwrap } from '../time.js';
import type { Findings } from './checks.js';
import { Series } from './series.js';

const LONGEST_INTERVAL = 100 * MILLISECOND;
const ACCURACY = 500;

/** A multiplexer that is this far off makes no attempt at a constant rate. */
const VARIABLE = 50_000;

export class PcrMonitor {
  /** In Mbit/s and in ns. */
  readonly rate = new Series();
  readonly accuracy = new Series();
  count = 0;

  private last: { ticks: number; packet: number } | undefined;
  private firstPacket = 0;
  private elapsed = 0;
  private packetDuration = 0;
  /** Since the rate may last have changed, or packets gone missing. */
  private steady = { time: 0, packets: 0 };
  private disturbed = false;
  private readonly errors = { measured: 0, gross: 0 };

  constructor(private readonly findings: Findings) {}

  /** The time of a packet, from the first PCR. */
  timeOf(packet: number): number {
    return this.elapsed + (packet - (this.last?.packet ?? packet)) * this.packetDuration;
  }

  /** The time of packet 0. */
  get timeBeforeFirst(): number {
    return -this.firstPacket * this.packetDuration;
  }

  /** The next PCR cannot be judged by its distance from the last. */
  disturb(): void {
    this.disturbed = true;
  }

  add(ticks: number, packet: number, flagged: boolean): void {
    const { last, findings } = this;
    const interval = last ? (unwrap(ticks, PCR_RANGE, last.ticks) - last.ticks) * PCR_TICK : 0;
    const packets = packet - (last?.packet ?? packet);
    const byPosition = packets * this.packetDuration;
    const wild = interval < 0 || interval > LONGEST_INTERVAL;
    const jumped =
      flagged ||
      interval < 0 ||
      (wild && byPosition > 0 && byPosition <= LONGEST_INTERVAL && !this.disturbed);

    const step = `${(interval / MILLISECOND).toFixed(1)} ms`;
    if (wild && !flagged) findings.add('pcr-discontinuity', `The PCR steps by ${step}`);
    if (wild && !jumped) findings.add('pcr-repetition', `PCRs are ${step} apart`);

    if (this.count++ === 0) this.firstPacket = packet;
    this.elapsed += jumped ? byPosition : interval;
    this.last = { ticks, packet };
    if (jumped || this.disturbed || interval === 0) this.steady = { time: 0, packets: 0 };
    else this.measure(interval, packets);
    this.disturbed = false;
  }

  /** Accuracy only means something at a constant rate. */
  finish(hasNulls: boolean): void {
    const { measured, gross } = this.errors;
    if (gross === 0 || (hasNulls && gross <= measured / 2)) return;
    this.findings.withdraw('pcr-accuracy');
    this.findings.add('constant-rate', 'The rate varies, so PCR accuracy cannot be judged');
  }

  private measure(interval: number, packets: number): void {
    const { steady } = this;
    const seconds = this.elapsed / SECOND;
    this.rate.add(seconds, (packets * PACKET_SIZE * 8e3) / interval);

    if (steady.packets > 0) {
      const error = interval - (packets * steady.time) / steady.packets;
      this.accuracy.add(seconds, error);
      this.errors.measured++;
      if (Math.abs(error) > VARIABLE) this.errors.gross++;
      if (Math.abs(error) > ACCURACY)
        this.findings.add('pcr-accuracy', `A PCR is ${Math.round(error)} ns off`);
    }
    steady.time += interval;
    steady.packets += packets;
    this.packetDuration = steady.time / steady.packets;
  }
}
