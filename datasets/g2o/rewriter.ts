import { resident } from '../../blockmatrix/wasm/pass.ts';
import type { VertexId } from '../../graph/ids.ts';
import type { GraphStore } from '../../graph/store.ts';
import { ALIVE, ESTIMATED } from '../../graph/assembly/flags.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import type { WriteOptions } from '../format.ts';
import type { Omissions } from '../omissions.ts';
import { formatFields, type Piece } from '../text/output.ts';
import { Patch } from '../text/patch.ts';
import { completed, Printer } from '../text/printer.ts';
import type { Scanner } from '../text/scanner.ts';
import { TextArena } from '../text/text-arena.ts';
import { CR, LF } from '../text/text-file.ts';
import { packedIdentity } from './information.ts';
import { LineWriter, sortedById } from './line-writer.ts';
import type { Transcript } from './origin.ts';
import type { EdgeTag, Tag, VertexTag } from './tag.ts';
import { VertexLine } from './vertex-line.ts';

const REMOVED = -1;

/**
 * Writes the lines that a graph was read from, byte for byte, but for what has changed in the graph since. New
 * vertices go before the first edge, where g2o needs them, and new edges at the end.
 */
export function* rewrite(
  store: GraphStore,
  transcript: Transcript,
  tags: readonly Tag[],
  omissions: Omissions,
  options: WriteOptions,
): Generator<Piece> {
  const text = TextArena.borrow();
  try {
    const editor = new Editor(store, transcript, tags, omissions, text);
    for (const [scanner, linesBefore] of transcript.source.scanners(options.onProgress)) {
      for (const page of scanner.file.pages) yield* rewritePage(editor, page, scanner, linesBefore);
    }
    yield* editor.newVertexLines();
    yield* editor.closingLines();
  } finally {
    text.giveBack();
  }
}

/** The first line of each tag, and whatever is unusual, is edited on its own. The runs between them go through a pass. */
function* rewritePage(editor: Editor, page: Uint8Array, scanner: Scanner, linesBefore: number): Generator<Piece> {
  const patch = new Patch(page);
  for (let inPage = true; inPage && linesBefore + scanner.line < editor.lastLineToChange;) {
    scanner.nextLine();
    const tag = editor.tagOf(scanner);
    if (tag?.kind === 'edge' && editor.hasNewVertices) {
      yield patch.take(scanner.lineStart);
      yield* editor.newVertexLines();
    }
    if (tag) editor.edit(tag, scanner, linesBefore + scanner.line, patch);
    if (scanner.isRunDue()) {
      yield patch.take(scanner.lineEnd());
      yield editor.editRun(scanner, linesBefore);
      patch.skip(scanner.lineEnd());
    }
    inPage = scanner.lineEnd() < page.length;
  }
  yield patch.take();
}

/** Compares a graph with the lines that it was read from. */
class Editor {
  /** The lines after this can be copied unread. */
  readonly lastLineToChange: number;
  private readonly store: GraphStore;
  private readonly transcript: Transcript;
  private readonly omissions: Omissions;
  private readonly writer: LineWriter;
  private readonly canFix: boolean;
  /** Edges without weights get them where they may meet edges that have some, since a file cannot have both. */
  private readonly addsWeights: boolean;
  private readonly lineBreak: string;
  private readonly decimalMark: string;
  private readonly text: TextArena;
  /** The addresses there of the vertex tables' values. */
  private readonly estimates: number[];
  private readonly learntTags = new Set<Tag>();
  private readonly vertexLines = new Map<VertexTag, VertexLine>();
  private readonly idsOnFixLines = new Set<VertexId>();
  private newVertices: Int32Array;
  private readonly newEdges: Int32Array;
  private readonly newParameterLines: string[];

  constructor(store: GraphStore, transcript: Transcript, tags: readonly Tag[], omissions: Omissions, text: TextArena) {
    const { vertices, edges } = store;
    this.store = store;
    this.transcript = transcript;
    this.omissions = omissions;
    this.writer = new LineWriter(store, tags, transcript.parameterIds);
    this.canFix = tags.some((tag) => tag.kind === 'fix');
    const firstPage = transcript.source.files.filter(({ pages }) => pages.length > 0)[0].pages[0];
    this.lineBreak =
      firstPage.at(-1) === CR ? '\r' : firstPage.at(-2) === CR && firstPage.at(-1) === LF ? '\r\n' : '\n';
    this.decimalMark = transcript.decimalMarks.has(',') ? ',' : '.';

    this.text = text;
    this.estimates = vertices.tables.map(({ values, rows, size }) =>
      resident(text.arena, values.subarray(0, rows.end * size)),
    );
    const largestSize = Math.max(0, ...vertices.tables.map(({ size }) => size));
    text.passes.beginRewriting(transcript.lineCount, vertices.offsets.subarray(0, vertices.slots.end), largestSize);
    const markOwners = ({ lines, flags, slots }: typeof vertices | typeof edges, wanted: number) =>
      text.briefly((passes) => passes.markOwners(lines.subarray(0, slots.end), flags, wanted).slice());
    this.newVertices = markOwners(vertices, ALIVE | ESTIMATED);
    this.newEdges = markOwners(edges, ALIVE);
    const isJoined = this.newEdges.length > 0 || transcript.source.files.length > 1;
    this.addsWeights = isJoined && transcript.unweightedLines.size > 0;
    const hasAllEdges = edges.slots.count - this.newEdges.length === transcript.edgeCount;
    const keepsEdges = hasAllEdges && !this.hasNewVertices && !this.addsWeights;
    this.lastLineToChange = keepsEdges ? transcript.lastVertexLine : transcript.lineCount;
    this.newParameterLines = this.writer.prepare(this.newEdges);
  }

  get hasNewVertices(): boolean {
    return this.newVertices.length > 0;
  }

  /** Reads the line's first word. */
  tagOf(scanner: Scanner): Tag | undefined {
    return scanner.hasField() ? this.transcript.tags.get(scanner.word()) : undefined;
  }

  /** The usual lines behind the scanner's, edited. It leaves the scanner at the end of the last. */
  editRun(scanner: Scanner, linesBefore: number): Uint8Array {
    const { text, decimalMark } = this;
    text.passes.clearOutput(decimalMark.charCodeAt(0));
    return completed(
      scanner.run(text, () => text.passes.rewriteRun(linesBefore, this.lastLineToChange)),
      decimalMark,
    );
  }

  /** Patches a line that has been read up to behind its tag. */
  edit(tag: Tag, scanner: Scanner, line: number, patch: Patch): void {
    const { idleLines, unweightedLines } = this.transcript;
    const hasOwner = (tag.kind === 'vertex' || tag.kind === 'edge') && !idleLines.has(line);
    const owner = this.text.passes.ownerOf(line);
    if (!this.learntTags.has(tag)) this.learn(tag, scanner.spelling());
    if (hasOwner && owner === REMOVED) removeLine(scanner, patch);
    else if (hasOwner && tag.kind === 'vertex') this.editVertex(owner, tag, scanner, patch);
    else if (tag.kind === 'fix' && !idleLines.has(line)) this.editFix(scanner, patch);
    else if (tag.kind === 'edge' && this.addsWeights && unweightedLines.has(line)) addWeights(tag, scanner, patch);
  }

  *newVertexLines(): Generator<Piece> {
    if (!this.hasNewVertices) return;
    const { store, writer } = this;
    const printer = new Printer(this.decimalMark);
    for (const vertex of sortedById(store, this.newVertices)) {
      const tag = writer.vertexTag(vertex);
      if (this.transcript.foreignIds.has(store.vertices.ids[vertex])) {
        this.omissions.add(
          'new estimate of a vertex with an unknown tag',
          1,
          'new estimates of vertices with unknown tags',
        );
      } else if (tag) {
        writer.printVertex(printer, vertex, tag);
        printer.text(this.lineBreak);
      } else this.omissions.addVertex(vertex);
      if (printer.isFull) yield printer.take();
    }
    yield printer.take();
    this.newVertices = new Int32Array(0);
  }

  /** The `FIX` lines, parameters and edges that the files did not have. */
  *closingLines(): Generator<Piece> {
    const { vertices } = this.store;
    for (const vertex of Array.from(vertices.allFixed())) {
      if (this.idsOnFixLines.has(vertices.ids[vertex])) continue;
      if (this.canFix) yield `FIX ${vertices.ids[vertex]}${this.lineBreak}`;
      else this.omissions.add('FIX line');
    }
    for (const line of this.newParameterLines) yield this.withMark(line) + this.lineBreak;
    if (this.newEdges.length === 0) return;
    const printer = new Printer(this.decimalMark);
    for (const edge of this.newEdges) {
      const tag = this.writer.edgeTag(edge);
      if (tag) {
        this.writer.printEdge(printer, edge, tag);
        printer.text(this.lineBreak);
      } else this.omissions.addEdge(edge);
      if (printer.isFull) yield printer.take();
    }
    yield printer.take();
  }

  /** Tells the pass what to do with the lines of a tag, if it can do that. */
  private learn(tag: Tag, word: Uint8Array): void {
    this.learntTags.add(tag);
    if (tag.kind === 'fix' || (tag.kind === 'edge' && this.addsWeights)) return;
    const { passes } = this.text;
    if (tag.kind !== 'vertex')
      return passes.learnEdit(word, { needsOwner: tag.kind === 'edge', recipe: undefined, values: undefined });
    const { recipe } = this.vertexLineOf(tag);
    const values = this.estimates[this.store.vertices.tables.findIndex(({ type }) => type === tag.type)];
    if (recipe) passes.learnEdit(word, { needsOwner: true, recipe, values });
  }

  private vertexLineOf(tag: VertexTag): VertexLine {
    let vertexLine = this.vertexLines.get(tag);
    if (!vertexLine) this.vertexLines.set(tag, (vertexLine = new VertexLine(tag)));
    return vertexLine;
  }

  private editVertex(vertex: number, tag: VertexTag, scanner: Scanner, patch: Patch): void {
    const vertexLine = this.vertexLineOf(tag);
    scanner.hasField();
    scanner.id();
    const from = scanner.at;
    const to = vertexLine.read(scanner);
    const estimate = this.store.vertices.estimate(vertex);
    let same = 0;
    while (same < estimate.length && Object.is(estimate[same], vertexLine.estimate[same])) same++;
    if (same === estimate.length) return;
    patch.replace(from, to, this.withMark(formatFields(tag.layout?.encode?.(estimate) ?? estimate)));
  }

  /** Takes out the vertices that have been freed or removed. */
  private editFix(scanner: Scanner, patch: Patch): void {
    const { vertices } = this.store;
    const from = scanner.at;
    let to = from;
    const ids = [];
    for (; scanner.hasField(); to = scanner.at) ids.push(scanner.id());
    const kept = ids.filter((id) => {
      const vertex = vertices.indexOf(id);
      return vertex === NO_VERTEX ? this.transcript.absentFixIds.has(id) : vertices.isFixed(vertex);
    });
    for (const id of kept) this.idsOnFixLines.add(id);
    if (kept.length === 0) removeLine(scanner, patch);
    else if (kept.length < ids.length) patch.replace(from, to, ` ${kept.join(' ')}`);
  }

  private withMark(text: string): string {
    return this.decimalMark === ',' ? text.replace(/(?<= -?\d+)\./g, ',') : text;
  }
}

function addWeights({ type, weights }: EdgeTag, scanner: Scanner, patch: Patch): void {
  let end = scanner.at;
  for (; scanner.hasField(); end = scanner.at) scanner.field();
  const identity = packedIdentity(type.dimension);
  patch.replace(end, end, formatFields(weights?.encode?.(identity) ?? identity));
}

function removeLine(scanner: Scanner, patch: Patch): void {
  patch.replace(scanner.lineStart, scanner.lineEnd(), '');
}
