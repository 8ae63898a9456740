import { emptyInts, type Ints } from '../../blockmatrix/wasm/assembly/arrays.ts';

/** The `Columns` of graph/slots.ts, in the making. */
export class Columns {
  tableIndices: Ints;
  places: Ints;
  lines: Ints;

  constructor(room: i32) {
    this.tableIndices = emptyInts(room);
    this.places = emptyInts(room);
    this.lines = emptyInts(room);
  }

  @inline add(tableIndex: i32, place: i32, line: i32): void {
    this.tableIndices.push(tableIndex);
    this.places.push(place);
    this.lines.push(line);
  }

  clear(): void {
    this.tableIndices.length = 0;
    this.places.length = 0;
    this.lines.length = 0;
  }
}
