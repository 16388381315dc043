/** The map of the one WebAssembly memory. native/host/protocol.h has the same numbers. */

export const MIB = 1024 * 1024;

/** A worker shares everything from here on with its host. */
export const SHARED = 1 * MIB;

export const INBOX = 1 * MIB;
export const OUTBOX = 5 * MIB;
export const REPLY = 9 * MIB;
export const TICK = 13 * MIB;

/** The host allocates input from here. */
export const INPUT = 16 * MIB;

/** From here to the heap, a worker may be shown a part of a neighbour's memory. */
export const WINDOW = 640 * MIB;

/** Below this the host allocates input; from here on the heap does. */
export const HEAP = 896 * MIB;

/** Under 2 GiB, so that every address is a small integer to the JavaScript engine. */
export const END = 2047 * MIB;
