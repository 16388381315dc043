/** A worker's first import, which runs before the heap is made. */
import { fitAddressSpace } from '../memory/address-space.js';

/** The standard three, the two sockets and the memory file. */
fitAddressSpace(6);
