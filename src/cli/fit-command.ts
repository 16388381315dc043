/** The command's first import, which runs before the heap is made. */
import { fitAddressSpace } from '../memory/address-space.js';

fitAddressSpace(3);
