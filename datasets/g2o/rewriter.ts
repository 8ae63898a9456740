import type { VertexId } from '../../graph/ids.ts';
import type { GraphStore } from '../../graph/store.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import type { WriteOptions } from '../format.ts';
import type { Omissions } from '../omissions.ts';
import { formatFields, type Piece } from '../text/output.ts';
import { Patch } from '../text/patch.ts';
import type { Scanner } from '../text/scanner.ts';
import { CR, LF } from '../text/text-file.ts';
import { packedIdentity } from './information.ts';
import { estimateFields, LineWriter, sortedById } from './line-writer.ts';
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
  const editor = new Editor(store, transcript, tags, omissions);
  for (const [scanner, linesBefore] of transcript.source.scanners(options.onProgress)) {
    for (const page of scanner.file.pages) {
      const patch = new Patch(page);
      for (let inPage = true; inPage && linesBefore + scanner.line < editor.lastLineToChange;) {
        scanner.nextLine();
        const line = linesBefore + scanner.line;
        const tag = scanner.hasField() ? transcript.tags.get(scanner.word()) : undefined;
        if (tag?.kind === 'edge' && editor.hasNewVertices) {
          yield patch.take(scanner.lineStart);
          yield* editor.newVertexLines();
        }
        if (tag) editor.edit(tag, scanner, line, patch);
        inPage = scanner.lineEnd() < page.length;
      }
      yield patch.take();
    }
  }
  yield* editor.newVertexLines();
  yield* editor.closingLines();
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
    const firstPage = transcript.source.files.filter(({ pages }) => pages.length > 0)[0].pages[0];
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

  /** Patches a line that has been read up to behind its tag. */
  edit(tag: Tag, scanner: Scanner, line: number, patch: Patch): void {
    const { idleLines, unweightedLines } = this.transcript;
    const hasOwner = (tag.kind === 'vertex' || tag.kind === 'edge') && !idleLines.has(line);
    if (hasOwner && this.owners[line] === REMOVED) removeLine(scanner, patch);
    else if (hasOwner && tag.kind === 'vertex') this.editVertex(this.owners[line], tag, scanner, patch);
    else if (tag.kind === 'fix' && !idleLines.has(line)) this.editFix(scanner, patch);
    else if (tag.kind === 'edge' && this.addsWeights && unweightedLines.has(line)) addWeights(tag, scanner, patch);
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

  private editVertex(vertex: number, tag: VertexTag, scanner: Scanner, patch: Patch): void {
    let vertexLine = this.vertexLines.get(tag);
    if (!vertexLine) this.vertexLines.set(tag, (vertexLine = new VertexLine(tag)));
    scanner.hasField();
    scanner.id();
    const from = scanner.at;
    const to = vertexLine.read(scanner);
    const estimate = this.store.vertices.estimate(vertex);
    let same = 0;
    while (same < estimate.length && Object.is(estimate[same], vertexLine.estimate[same])) same++;
    if (same < estimate.length) patch.replace(from, to, this.withMark(estimateFields(estimate, tag)));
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

  private asLine(text: string): string {
    return this.withMark(text) + this.lineBreak;
  }

  private withMark(text: string): string {
    return this.transcript.decimalMarks.has(',') ? text.replace(/(?<= -?\d+)\./g, ',') : text;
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
