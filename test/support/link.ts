/** A live sender and receiver with a simulated network between them. */
import { AS_RTP, audioCaps } from './content.js';
import { collect } from './runner.js';

export const MS = 1e6;
const INPUTS = { src: 'sink', fec_0: 'fec_0', fec_1: 'fec_1' };

export class Link {
  /** The sender's time. */
  now = 0;
  sent = [];
  private flying = [];

  /**
   * `network(datagram)` returns the copies that arrive, as [pad, delay]. The receiver's clock runs
   * `ppm` faster than the sender's.
   */
  constructor(
    mapping,
    {
      send = {},
      receive = {},
      pads = [],
      ppm = 0,
      network = ({ pad }) => [[pad, MS]],
      options = {},
      record = true,
    } = {},
  ) {
    Object.assign(this, { mapping, network, record, localTime: (time) => time * (1 + ppm * 1e-6) });
    this.receiver = collect(mapping.receiver, receive, { live: true, ...options });
    for (const pad of pads) this.receiver.runner.addPad(pad);
    this.common = send;
    this.startSender({});
  }

  /** Also to restart it: its clock begins again at `origin`. */
  startSender(settings, origin = 0) {
    const offset = (this.offset = this.now - origin);
    let count = 0;
    const onBuffer = (pad, bytes, { time }) => {
      const datagram = {
        pad: INPUTS[pad],
        data: Buffer.from(bytes),
        time: time + offset,
        number: pad === 'src' ? count++ : -1,
      };
      if (this.record) this.sent.push(datagram);
      for (const [to, delay] of this.network(datagram))
        this.inject(to, datagram.data, datagram.time + this.sender.runner.latency + delay);
    };
    this.sender = collect(
      this.mapping.sender,
      { ...this.common, ...settings },
      { ...AS_RTP, live: true, onBuffer },
    );
    return this.sender.runner;
  }

  inject(pad, data, time) {
    this.flying.push({ pad, data, time });
  }

  /** Moves both ends on. */
  runTo(time) {
    this.now = time;
    this.sender.runner.advanceTo(time - this.offset);
    const { runner } = this.receiver;
    const due = this.flying
      .sort((a, b) => a.time - b.time)
      .findIndex((datagram) => datagram.time > time);
    for (const { pad, data, time: sent } of this.flying.splice(0, due < 0 ? Infinity : due)) {
      const arrival = this.localTime(sent);
      runner.advanceTo(arrival);
      runner.push(pad, data, { time: arrival });
    }
    runner.advanceTo(this.localTime(time));
  }

  push(pad, data, time = this.now) {
    this.sender.runner.push(pad, data, { time: time - this.offset });
  }

  /** Sends frames `from` to `to` at 50 Hz. `audio(n)` gives the stereo samples for frame n. */
  play(from, to, { size = 256, skip = () => false, audio = undefined } = {}) {
    this.sender.runner.setCaps('video', this.mapping.caps('50/1', size));
    if (audio) this.sender.runner.setCaps('audio_0', audioCaps(2));
    for (let n = from; n < to; n++) {
      this.runTo(n * 20 * MS);
      if (audio?.(n)) this.push('audio_0', audio(n));
      if (!skip(n)) this.push('video', this.mapping.frame(n, size));
    }
    return this;
  }

  finish() {
    this.sender.runner.end();
    this.runTo(this.now + 450 * MS);
    this.receiver.runner.end();
    return this;
  }

  get stats() {
    return this.receiver.runner.stats;
  }

  /** The number of each frame received, of the first `count`; -1 for one that was never sent. */
  frames(count, size = 256) {
    const numbers = new Map(
      Array.from({ length: count }, (_, n) => [this.mapping.frame(n, size).toString('latin1'), n]),
    );
    return this.receiver.on('video').map(({ data }) => numbers.get(data.toString('latin1')) ?? -1);
  }
}
