import type { GraphStore } from '../../graph/store.ts';
import type { WriteOptions } from '../format.ts';
import { Omissions } from '../omissions.ts';
import type { Piece } from '../text/output.ts';
import { Printer } from '../text/printer.ts';
import { LineWriter, sortedById } from './line-writer.ts';
import { TaggedOrigin } from './origin.ts';
import { rewrite } from './rewriter.ts';
import type { Tag } from './tag.ts';

const LINES_PER_PROGRESS = 2 ** 14;

/** Writes a graph as tagged lines. One that was read from this same format keeps its lines. */
export function* writeTagged(
  store: GraphStore,
  format: string,
  tags: readonly Tag[],
  options: WriteOptions,
): Generator<Piece> {
  const omissions = new Omissions(store);
  omissions.addExtras();
  const origin = store.origin instanceof TaggedOrigin ? store.origin : undefined;
  // Files with different decimal marks cannot be joined as they are.
  const keepsLines = origin?.format === format && !options.tidy && origin.transcript.decimalMarks.size <= 1;
  if (keepsLines) yield* rewrite(store, origin.transcript, tags, omissions, options);
  else {
    omissions.add('comment or unused line', origin?.transcript.passiveLineCount ?? 0, 'comments or unused lines');
    yield* writeAnew(store, tags, omissions, options);
  }
  omissions.report(format, options);
}

/** Parameters, then vertices by id, then edges in their order. */
function* writeAnew(store: GraphStore, tags: readonly Tag[], omissions: Omissions, { onProgress }: WriteOptions) {
  const { vertices, edges } = store;
  const writer = new LineWriter(store, tags);
  const canFix = tags.some((tag) => tag.kind === 'fix');
  let done = 0;
  const advance = () => {
    if (++done % LINES_PER_PROGRESS === 0) onProgress?.(done / (vertices.slots.count + edges.slots.count));
  };

  for (const line of writer.prepare(edges.all())) yield `${line}\n`;
  const printer = new Printer();
  let isNamed: Uint8Array | undefined;
  for (const vertex of sortedById(store, vertices.all())) {
    const tag = writer.vertexTag(vertex);
    if (tag && vertices.hasEstimate(vertex)) {
      writer.printVertex(printer, vertex, tag);
      printer.text('\n');
      if (vertices.isFixed(vertex) && canFix) printer.text(`FIX ${vertices.ids[vertex]}\n`);
      else if (vertices.isFixed(vertex)) omissions.add('FIX line');
    } else if (!tag || !(isNamed ??= namedByEdges(store))[vertex]) omissions.addVertex(vertex);
    if (printer.isFull) yield printer.take();
    advance();
  }
  for (let edge = 0; edge < edges.slots.end; edge++) {
    if (!edges.isAlive(edge)) continue;
    const tag = writer.edgeTag(edge);
    if (tag) {
      writer.printEdge(printer, edge, tag);
      printer.text('\n');
    } else omissions.addEdge(edge);
    if (printer.isFull) yield printer.take();
    advance();
  }
  yield printer.take();
}

/** By vertex, 1 if it has an edge. */
function namedByEdges({ vertices, edges }: GraphStore): Uint8Array {
  const isNamed = new Uint8Array(vertices.slots.end);
  for (const edge of edges.all()) for (let at = 0; at < edges.arity(edge); at++) isNamed[edges.end(edge, at)] = 1;
  return isNamed;
}
