import { EdgeTable } from '../../graph/edge-store.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { VertexTable } from '../../graph/vertex-store.ts';
import type { VertexType } from '../../graph/vertex-type.ts';
import { triangleSize } from '../../blockmatrix/dense/symmetric.ts';
import { LIMITS } from '../limits.ts';
import type { Scanner } from '../text/scanner.ts';
import type { TextArena } from '../text/text-arena.ts';
import type { EdgeLine } from './edge-line.ts';
import type { VertexLine } from './vertex-line.ts';

/** The most vertices, and the most edges. */
const LONGEST_RUN = 2 ** 11;
/** As in text/assembly/cursor.ts. */
const NO_ID = -1;
const LARGEST_RUN_ID = 2 ** 31 - 1;
/** A store grows by no more than this at once, whatever the rest of the text promises. */
const MOST_GROWTH = 256;

/**
 * Reads runs of usual lines with a pass, and adds them to a graph in bulk. It learns the form of a tag's lines from the
 * first of them, which has been read on its own.
 */
export class RunReader {
  passiveLineCount = 0;
  lastVertexLine = 0;
  private readonly store: GraphStore;
  private readonly text: TextArena;
  /** The address of each table's rows in the pass. */
  private readonly tables = new Map<VertexTable | EdgeTable, number>();
  /** How many vertices the pass knows. */
  private known = 0;
  private hasForms = false;

  constructor(store: GraphStore, text: TextArena) {
    this.store = store;
    this.text = text;
    text.passes.beginReading(LONGEST_RUN);
  }

  /** Each file has forms of its own. */
  beginFile(): void {
    this.text.passes.forgetForms();
    this.hasForms = false;
  }

  learnData(word: Uint8Array): void {
    this.text.passes.learnForm(word, { recipe: undefined, table: undefined, edge: undefined });
  }

  learnVertices(word: Uint8Array, { tag, recipe }: VertexLine): void {
    if (!recipe || tag.isInverted) return;
    this.text.passes.learnForm(word, { recipe, table: this.vertexTableOf(tag.type), edge: undefined });
    this.hasForms = true;
  }

  learnEdges(word: Uint8Array, { tag, references, row, recipe }: EdgeLine): void {
    const { vertices, units = [], dimension } = tag.type;
    if (!recipe || references.some((id) => id > LARGEST_RUN_ID)) return;
    const edge = {
      tables: Int32Array.from(vertices, (type) => this.vertexTableOf(type)),
      ids: new Int32Array(vertices.length),
      references: Int32Array.from(references, Number),
      units: Int32Array.from(units.flatMap(({ start, size }) => [start, start + size])),
      dimension,
      model: row,
      weightsFrom: 0,
      weightsTo: 0,
      isDefinite: false,
      weightsRun: 0,
      work: new Float64Array(triangleSize(dimension)),
    };
    const index = this.store.edges.tableIndexFor(tag.type);
    const table = this.store.edges.tables[index];
    const address = this.addressOf(table, index, [], table.rowLength, table.arity);
    this.text.passes.learnForm(word, { recipe, table: address, edge });
    this.hasForms = true;
  }

  /** Reads the usual lines behind the scanner's, and leaves it at the end of the last. */
  read(scanner: Scanner, linesBefore: number): void {
    if (!this.hasForms || !scanner.isRunDue()) return;
    const { vertices, edges } = this.store;
    const { passes } = this.text;
    if (vertices.slots.end + LONGEST_RUN > LIMITS.vertices || edges.slots.end + LONGEST_RUN > LIMITS.edges) return;
    for (; this.known < vertices.slots.end; this.known++) {
      const id = vertices.ids[this.known];
      passes.noteVertex(id > LARGEST_RUN_ID ? NO_ID : Number(id), vertices.tableIndex(this.known));
    }
    for (const [table, address] of this.tables) passes.beginRows(address, table.rows.end);

    scanner.lineEnd();
    const { line, at } = scanner;
    const run = scanner.run(this.text, () => passes.readRun(linesBefore));
    if (scanner.line === line) return;
    const runsLeft = scanner.bytesLeft / (scanner.at - at);
    for (const [table, address] of this.tables) {
      const { values, ends, firstRow, rowCount } = passes.rowsOf(address);
      if (rowCount === firstRow) continue;
      if (table instanceof EdgeTable)
        table.append(values, ends, expectedCount(firstRow, rowCount - firstRow, runsLeft));
      else table.append(values);
    }
    vertices.append(run.vertices, run.ids, run.flags);
    edges.append(run.edges, run.doubtful, expectedCount(edges.slots.end, run.edges.lines.length, runsLeft));
    this.known = vertices.slots.end;
    this.passiveLineCount += run.passiveLineCount;
    this.lastVertexLine = Math.max(this.lastVertexLine, run.lastVertexLine);
  }

  private vertexTableOf(type: VertexType): number {
    const { vertices } = this.store;
    const index = vertices.tableIndexFor(type);
    return this.addressOf(vertices.tables[index], index, type.identity, type.identity.length, 0);
  }

  private addressOf(
    table: VertexTable | EdgeTable,
    index: number,
    identity: readonly number[],
    size: number,
    arity: number,
  ) {
    const address =
      this.tables.get(table) ?? this.text.passes.newTable(index, Float64Array.from(identity), size, arity);
    this.tables.set(table, address);
    return address;
  }
}

/** How many there will be if the rest of the file is like the last run. Room for all at once saves copying them. */
function expectedCount(before: number, added: number, runsLeft: number): number {
  return Math.ceil(Math.min(before + added * (1 + 1.1 * runsLeft), MOST_GROWTH * (before + added)));
}
