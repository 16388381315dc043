/** Waiting for a stream: a hint when none comes, and an end to the wait if the user set one. */
import { DEFAULT_ADDRESS, nameAddress, parseAddress } from '../pipeline/address.js';
import { Exit, Failure } from './exit.js';
import { say } from './terminal.js';

/** In seconds. */
const HINT_AFTER = 3;

export class Arrival {
  readonly where: string;
  private readonly advice: string;
  private since = performance.now();
  private hinted = false;
  private heard = false;

  constructor(
    address = DEFAULT_ADDRESS,
    private readonly timeout = Infinity,
  ) {
    const parsed = parseAddress(address);
    this.where = nameAddress(parsed);
    this.advice = parsed.host.startsWith('127.')
      ? `Start a sender on this machine, or listen to others with udp://@:${parsed.port}.`
      : "Check the sender's address and port, the firewall and, for multicast, --interface.";
  }

  get failure(): Failure {
    return new Failure(
      this.heard
        ? `What arrives at ${this.where} is no transport stream. Check the sender and the port.`
        : `No stream has arrived at ${this.where}. ${this.advice}`,
      Exit.nothingArrived,
    );
  }

  /** Datagrams have come, so the wait for a stream in them starts here. */
  hear(): void {
    if (!this.heard) this.since = performance.now();
    this.heard = true;
  }

  /** The stream has been seen, and another pipeline is about to take it. */
  restart(): void {
    this.since = performance.now();
  }

  /** Call for as long as nothing has come. */
  wait(): void {
    const seconds = (performance.now() - this.since) / 1000;
    if (seconds >= this.timeout) throw this.failure;
    if (this.hinted || seconds < HINT_AFTER || this.timeout < 3 * HINT_AFTER) return;
    this.hinted = true;
    say(`${this.failure.message} Still waiting.`);
  }
}
