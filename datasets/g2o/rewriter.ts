import type { VertexId } from '../../graph/ids.ts';
import type { GraphStore } from '../../graph/store.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import type { WriteOptions } from '../format.ts';
import type { Omissions } from '../omissions.ts';
import type { Piece } from '../text/output.ts';
import type { Scanner } from '../text/scanner.ts';
import { CR, LF } from '../text/text-file.ts';
import { estimateFields, LineWriter, sortedById } from './line-writer.ts';
import type { Transcript } from './origin.ts';
import type { Tag, VertexTag } from './tag.ts';
import { VertexLine } from './vertex-line.ts';

const REMOVED = -1;

/** Puts `text` in the place of a range of bytes in the scanner's page. */
interface Edit {
  readonly from: number;
  readonly to: number;
  readonly text: string;
}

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
  const editor = new Editor(store, transcript, tags, omissions);
  for (const [scanner, linesBefore] of transcript.source.scanners(options.onProgress)) {
    let page = scanner.bytes;
    let copied = 0;
    while (scanner.nextLine()) {
      if (scanner.bytes !== page) {
        yield page.subarray(copied);
        page = scanner.bytes;
        copied = 0;
      }
      const line = linesBefore + scanner.line;
      if (!scanner.hasField() || transcript.idleLines.has(line)) continue;
      const tag = transcript.tags.get(scanner.word());
      if (tag?.kind === 'edge' && editor.hasNewVertices) {
        yield page.subarray(copied, scanner.lineStart);
        copied = scanner.lineStart;
        yield* editor.newVertexLines();
      }
      const edit = tag && editor.edit(tag, scanner, line);
      if (edit) {
        yield page.subarray(copied, edit.from);
        yield edit.text;
        copied = edit.to;
      }
    }
    yield page.subarray(copied);
  }
  yield* editor.newVertexLines();
  yield* editor.closingLines();
}

/** Compares a graph with the lines that it was read from. */
class Editor {
  private readonly store: GraphStore;
  private readonly transcript: Transcript;
  private readonly omissions: Omissions;
  private readonly writer: LineWriter;
  private readonly canFix: boolean;
  private readonly lineBreak: string;
  /** The vertex or the edge that each line defined. */
  private readonly owners: Int32Array;
  private readonly vertexLines = new Map<VertexTag, VertexLine>();
  private readonly idsOnFixLines = new Set<VertexId>();
  private newVertices: number[] = [];
  private readonly newEdges: number[] = [];
  private readonly newParameterLines: string[];

  constructor(store: GraphStore, transcript: Transcript, tags: readonly Tag[], omissions: Omissions) {
    const { vertices, edges } = store;
    this.store = store;
    this.transcript = transcript;
    this.omissions = omissions;
    this.writer = new LineWriter(store, tags, transcript.parameterIds);
    this.canFix = tags.some((tag) => tag.kind === 'fix');
    const firstPage = transcript.source.files.flatMap((file) => file.pages)[0];
    this.lineBreak =
      firstPage.at(-1) === CR ? '\r' : firstPage.at(-2) === CR && firstPage.at(-1) === LF ? '\r\n' : '\n';

    this.owners = new Int32Array(transcript.lineCount + 1).fill(REMOVED);
    for (let vertex = 0; vertex < vertices.slots.end; vertex++) {
      if (!vertices.isAlive(vertex) || !vertices.hasEstimate(vertex)) continue;
      if (vertices.lines[vertex] > 0) this.owners[vertices.lines[vertex]] = vertex;
      else this.newVertices.push(vertex);
    }
    for (let edge = 0; edge < edges.slots.end; edge++) {
      if (!edges.isAlive(edge)) continue;
      if (edges.lines[edge] > 0) this.owners[edges.lines[edge]] = edge;
      else this.newEdges.push(edge);
    }
    this.newParameterLines = this.writer.prepare(this.newEdges);
  }

  get hasNewVertices(): boolean {
    return this.newVertices.length > 0;
  }

  /** What has to change in a line that has been read up to behind its tag. */
  edit(tag: Tag, scanner: Scanner, line: number): Edit | undefined {
    if (tag.kind === 'fix') return this.editFix(scanner);
    if (tag.kind !== 'vertex' && tag.kind !== 'edge') return undefined;
    if (this.owners[line] === REMOVED) return removal(scanner);
    return tag.kind === 'vertex' ? this.editVertex(this.owners[line], tag, scanner) : undefined;
  }

  *newVertexLines(): Generator<string> {
    const { store, writer } = this;
    for (const vertex of sortedById(store, this.newVertices)) {
      const tag = writer.vertexTag(vertex);
      if (this.transcript.foreignIds.has(store.vertices.ids[vertex])) {
        this.omissions.add(
          'new estimate of a vertex with an unknown tag',
          1,
          'new estimates of vertices with unknown tags',
        );
      } else if (tag) yield this.asLine(writer.vertexLine(vertex, tag));
      else this.omissions.addVertex(vertex);
    }
    this.newVertices = [];
  }

  /** The `FIX` lines, parameters and edges that the files did not have. */
  *closingLines(): Generator<string> {
    const { vertices } = this.store;
    for (let vertex = 0; vertex < vertices.slots.end; vertex++) {
      if (!vertices.isFixed(vertex) || this.idsOnFixLines.has(vertices.ids[vertex])) continue;
      if (this.canFix) yield this.asLine(`FIX ${vertices.ids[vertex]}`);
      else this.omissions.add('FIX line');
    }
    for (const line of this.newParameterLines) yield this.asLine(line);
    for (const edge of this.newEdges) {
      const tag = this.writer.edgeTag(edge);
      if (tag) yield this.asLine(this.writer.edgeLine(edge, tag));
      else this.omissions.addEdge(edge);
    }
  }

  private editVertex(vertex: number, tag: VertexTag, scanner: Scanner): Edit | undefined {
    let vertexLine = this.vertexLines.get(tag);
    if (!vertexLine) this.vertexLines.set(tag, (vertexLine = new VertexLine(tag)));
    scanner.hasField();
    scanner.id();
    const from = scanner.at;
    const to = vertexLine.read(scanner);
    const estimate = this.store.vertices.estimate(vertex);
    let same = 0;
    while (same < estimate.length && Object.is(estimate[same], vertexLine.estimate[same])) same++;
    return same === estimate.length ? undefined : { from, to, text: this.withMark(estimateFields(estimate, tag)) };
  }

  /** Takes out the vertices that have been freed or removed. */
  private editFix(scanner: Scanner): Edit | undefined {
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
    if (kept.length === ids.length) return undefined;
    return kept.length === 0 ? removal(scanner) : { from, to, text: ` ${kept.join(' ')}` };
  }

  private asLine(text: string): string {
    return this.withMark(text) + this.lineBreak;
  }

  private withMark(text: string): string {
    return this.transcript.hasDecimalCommas ? text.replace(/(?<= -?\d+)\./g, ',') : text;
  }
}

function removal(scanner: Scanner): Edit {
  return { from: scanner.lineStart, to: scanner.lineEnd(), text: '' };
}
