/**
 * The last words of CC1, the first channel of CEA-608, in the order in which they were sent. It shows
 * that captions flow and belong to the programme. It is no decoder: there is no screen and no timing.
 */
import { Kind, kindOf, type AncPacket } from '../st2038/packet.js';

const LONGEST = 96;

/** Where CEA-608 is not ASCII, and its special characters, from code 0x30 on. */
const NOT_ASCII = new Map(
  Array.from('*\\^_`{|}~\x7f', (ascii, n) => [ascii, 'áéíóúç÷Ññ█'.charAt(n)]),
);
const SPECIAL = '®°½¿™¢£♪à èâêîôû';

/** In a caption distribution packet: SMPTE ST 334-2. */
const [CDP_HEADER_SIZE, TIME_CODE_SECTION, CC_DATA_SECTION] = [7, 0x71, 0x72];
const VALID_FIELD_ONE = 4;

/** The byte pairs of the first field. */
function pairsIn(packet: AncPacket): number[][] {
  const bytes = packet.data.map((word) => word & 0xff);
  if (kindOf(packet) === Kind.cea608) return (bytes[0] ?? 0) & 0x80 ? [bytes.slice(1, 3)] : [];

  const at = CDP_HEADER_SIZE + (bytes[CDP_HEADER_SIZE] === TIME_CODE_SECTION ? 5 : 0);
  const count = bytes[at] === CC_DATA_SECTION ? (bytes[at + 1] ?? 0) & 31 : 0;
  return Array.from({ length: count }, (_, n) => bytes.slice(at + 2 + 3 * n, at + 5 + 3 * n))
    .filter(([flags = 0]) => (flags & 7) === VALID_FIELD_ONE)
    .map((triplet) => triplet.slice(1));
}

export class CaptionText {
  private written = '';
  private onFirstChannel = true;
  /** Control codes are sent twice. */
  private lastControl = 0;

  get text(): string {
    const { written } = this;
    return (written.length < LONGEST ? written : written.replace(/^\S{0,24} /, '… ')).trim();
  }

  /** Takes a packet of CEA-608 or CEA-708 captions. */
  read(packet: AncPacket): void {
    for (const [first = 0, second = 0] of pairsIn(packet)) this.readPair(first & 127, second & 127);
  }

  private readPair(first: number, second: number): void {
    if (first === 0 && second === 0) return;
    const control = first >= 0x10 && first < 0x20 ? (first << 8) | second : 0;
    const repeated = control !== 0 && control === this.lastControl;
    this.lastControl = repeated ? 0 : control;
    if (repeated) return;

    if (control) this.onFirstChannel = (first & 8) === 0;
    if (!this.onFirstChannel) return;
    if (!control) {
      const ascii = String.fromCharCode(...[first, second].filter((code) => code >= 0x20));
      this.write(ascii.replace(/./g, (character) => NOT_ASCII.get(character) ?? character));
    } else if (first === 0x11 && second >> 4 === 3) this.write(SPECIAL.charAt(second & 15));
    // An extended character follows a plain stand-in, which is left as it is.
    else if (second >= 0x40 || (first !== 0x12 && first !== 0x13)) this.write(' ');
  }

  private write(text: string): void {
    this.written = (this.written + text).replace(/ +/g, ' ').slice(-LONGEST);
  }
}
