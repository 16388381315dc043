/** Column and row FEC over a matrix of L columns and D rows: SMPTE ST 2022-1. */
import { u16 } from '../bytes.js';
import { Block, heap } from '../memory/heap.js';
import { kernels } from '../memory/kernels.js';
import { Refusal } from '../refusal.js';
import { FEC_HEADER_SIZE, FEC_PAYLOAD_TYPE, finishFecPacket } from './fec.js';
import { DATAGRAM_SIZE, RTP_HEADER_SIZE, RtpWriter } from './rtp.js';

export const FEC_PACKET_SIZE = FEC_HEADER_SIZE + DATAGRAM_SIZE;

/** Row FEC needs at least this many columns. */
const SHORTEST_ROW = 4;

export const Direction = { columns: 0, rows: 1 } as const;

/** The directions that such a matrix protects; none if it has no size. */
export function fecDirections(columns: number, rows: number): number[] {
  if (columns === 0 && rows === 0) return [];
  const directions = [
    ...(rows > 0 ? [Direction.columns] : []),
    ...(columns >= SHORTEST_ROW ? [Direction.rows] : []),
  ];
  const fits =
    columns >= 1 &&
    columns <= 20 &&
    (rows === 0 || (rows >= 4 && rows <= 20)) &&
    columns * rows <= 100;
  if (fits && directions.length > 0) return directions;
  throw new Refusal(
    `ST 2022-1 has no matrix of ${columns} columns and ${rows} rows. Use 1 to 20 columns and 4 to 20 rows, ` +
      '100 packets at most, such as 10 by 10; or 4 to 20 columns and 0 rows for row FEC alone.',
  );
}

export class FecEncoder {
  /** The row's packet, then the columns' packets of this matrix and of the one before. */
  private readonly block: Block;
  private readonly writers = [0, 1].map(() => new RtpWriter(FEC_PAYLOAD_TYPE, 0, 0));
  private position = 0;
  private bank = 0;

  /** The last matrix's first sequence number, and its first column that has not been sent. */
  private lastBase = 0;
  private nextColumn: number;

  /** `onPacket` gets an address that is valid during the call. */
  constructor(
    private readonly columns: number,
    private readonly rows: number,
    private readonly onPacket: (direction: number, packet: number) => void,
  ) {
    this.block = Block.allocate((1 + 2 * columns) * FEC_PACKET_SIZE);
    this.nextColumn = columns;
  }

  /** How many more datagrams would complete the matrix. */
  get shortfall(): number {
    return this.position === 0 ? 0 : this.columns * (this.rows || 1) - this.position;
  }

  /** Takes the next datagram of 7 packets, at this address. */
  add(datagram: number, time: number): void {
    const { columns, rows, position } = this;
    const column = position % columns;
    const sequence = u16(heap, datagram + 2);

    if (columns >= SHORTEST_ROW) {
      this.accumulate(this.block.address, datagram, column === 0);
      if (column === columns - 1)
        this.send(Direction.rows, this.block.address, sequence - column, time);
    }
    if (rows > 0) {
      this.accumulate(this.columnPacket(this.bank, column), datagram, position < columns);
      // Spread over the next matrix, a burst that hits a column is unlikely to hit its packet too.
      if (position % rows === 0) this.sendColumn(time);
    }

    this.position = (position + 1) % (columns * (rows || 1));
    if (this.position > 0 || rows === 0) return;
    this.bank ^= 1;
    this.lastBase = sequence - position;
    this.nextColumn = 0;
  }

  /** Sends the columns that were waiting for their turn. */
  drain(time: number): void {
    while (this.nextColumn < this.columns) this.sendColumn(time);
  }

  close(): void {
    this.block.release();
  }

  private columnPacket(bank: number, column: number): number {
    return this.block.address + (1 + bank * this.columns + column) * FEC_PACKET_SIZE;
  }

  private accumulate(packet: number, datagram: number, first: boolean): void {
    if (first) heap.copyWithin(packet + FEC_HEADER_SIZE, datagram, datagram + DATAGRAM_SIZE);
    else kernels.xorInto(packet + FEC_HEADER_SIZE, datagram, DATAGRAM_SIZE);
  }

  private sendColumn(time: number): void {
    if (this.nextColumn === this.columns) return;
    const column = this.nextColumn++;
    this.send(
      Direction.columns,
      this.columnPacket(this.bank ^ 1, column),
      this.lastBase + column,
      time,
    );
  }

  private send(direction: number, packet: number, base: number, time: number): void {
    const isRow = direction === Direction.rows;
    const header = {
      base: base & 0xffff,
      offset: isRow ? 1 : this.columns,
      count: isRow ? this.columns : this.rows,
    };
    this.writers[direction]?.write(heap, packet, time);
    finishFecPacket(packet, header, (header.count % 2) * (DATAGRAM_SIZE - RTP_HEADER_SIZE), isRow);
    this.onPacket(direction, packet);
  }
}
