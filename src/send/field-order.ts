/**
 * Caps with `interlace-mode=mixed` leave the field order to each buffer's flags, but the wire states
 * it once for the stream. A frame that is not flagged as interlaced suits either order, and keeps it.
 */
import { BufferFlag } from '../host/processor.js';
import type { Structure } from '../host/structure.js';

export class FieldOrder {
  private mixed: Structure | undefined;
  private order: string | undefined;

  /** Returns the caps to go by, until a buffer says otherwise. */
  fromCaps(caps: Structure): Structure {
    this.mixed = caps.string('interlace-mode') === 'mixed' ? caps : undefined;
    if (!this.mixed) this.order = undefined;
    return this.order ? caps.with({ 'field-order': this.order }) : caps;
  }

  /** Returns new caps, if a buffer with these flags changes the order. */
  fromFlags(flags: number): Structure | undefined {
    if (!this.mixed || !(flags & BufferFlag.interlaced)) return undefined;
    const order = flags & BufferFlag.topFieldFirst ? 'top-field-first' : 'bottom-field-first';
    if (order === this.order) return undefined;
    this.order = order;
    return this.fromCaps(this.mixed);
  }
}
