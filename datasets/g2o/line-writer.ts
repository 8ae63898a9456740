import { sizeOf, type EdgeType } from '../../graph/edge-type.ts';
import { compareIds, type VertexId } from '../../graph/ids.ts';
import type { GraphStore } from '../../graph/store.ts';
import { formatFields } from '../text/output.ts';
import type { Printer } from '../text/printer.ts';
import { congruence } from './information.ts';
import { identities, totalSize, type EdgeTag, type ParameterTag, type Tag, type VertexTag } from './tag.ts';

/** Writes the vertices and edges of a graph as new lines, without their line breaks. */
export class LineWriter {
  private readonly store: GraphStore;
  private readonly vertexTags: readonly VertexTag[];
  private readonly edgeTags = new Map<EdgeType, EdgeTag[]>();
  private readonly takenParameterIds: ReadonlySet<VertexId>;
  /** The id of each parameter line, by its tag and values. */
  private readonly parameterIds = new Map<string, number>();
  private readonly newParameterLines: string[] = [];
  private nextParameterId = 0;
  /** The tags that edges demand for their poses. */
  private readonly poseTags = new Map<number, string>();

  constructor(store: GraphStore, tags: readonly Tag[], takenParameterIds: ReadonlySet<VertexId> = new Set()) {
    this.store = store;
    this.takenParameterIds = takenParameterIds;
    this.vertexTags = tags.filter((tag) => tag.kind === 'vertex');
    for (const { type } of store.edges.tables) {
      const own = tags.filter((tag): tag is EdgeTag => tag.kind === 'edge' && tag.type === type);
      this.edgeTags.set(type, own);
    }
  }

  /** Call this once, before the edges and their vertices are written. Returns the parameter lines that they need. */
  prepare(edges: Iterable<number>): string[] {
    if (![...this.edgeTags.values()].flat().some((tag) => tag.references || tag.poseTag)) return [];
    for (const edge of edges) {
      const tag = this.edgeTag(edge);
      if (tag?.references) this.referenceFields(edge, tag);
      if (tag?.poseTag) for (const vertex of this.store.edges.ends(edge)) this.poseTags.set(vertex, tag.poseTag);
    }
    return this.newParameterLines;
  }

  vertexTag(vertex: number): VertexTag | undefined {
    const type = this.store.vertices.type(vertex);
    const demanded = this.poseTags.get(vertex);
    const special = demanded && this.vertexTags.find((tag) => tag.type === type && tag.name === demanded);
    return special || this.vertexTags.find((tag) => tag.type === type);
  }

  /** The first tag that can hold the edge. */
  edgeTag(edge: number): EdgeTag | undefined {
    const type = this.store.edges.type(edge);
    const tags = this.edgeTags.get(type) ?? [];
    if (type.parameters.length === 0) return tags[0];
    const parameters = this.store.edges.values(edge).subarray(sizeOf(type.measurement));
    const isNeutral = identities(type.parameters).every((neutral, at) => Object.is(neutral, parameters[at]));
    return isNeutral ? tags[0] : tags.find((tag) => tag.inlineParameters || (tag.references && !tag.ignoresReferences));
  }

  printVertex(printer: Printer, vertex: number, tag: VertexTag): void {
    const { vertices } = this.store;
    const { values, size } = vertices.table(vertex);
    printer.text(tag.name);
    printer.field(vertices.ids[vertex]);
    if (tag.layout?.encode) printer.fields(tag.layout.encode(vertices.estimate(vertex)));
    else printer.fields(values, vertices.offset(vertex), vertices.offset(vertex) + size);
    if (tag.extras) printer.fields(tag.extras);
  }

  printEdge(printer: Printer, edge: number, tag: EdgeTag): void {
    const { vertices, edges } = this.store;
    const { type, layout, weights, frame } = tag;
    const { values, ends, arity, rowLength, constantCount } = edges.table(edge);
    const row = edges.row(edge);
    const start = row * rowLength;
    printer.text(tag.name);
    for (let at = row * arity; at < (row + 1) * arity; at++) printer.field(vertices.ids[ends[at]]);
    if (tag.references) printer.text(this.referenceFields(edge, tag));

    if (layout?.encode) printer.fields(layout.encode(edges.values(edge)));
    else printer.fields(values, start, start + (tag.inlineParameters ? constantCount : sizeOf(type.measurement)));

    const unclamped = edges.unclamped.get(edge);
    if (!unclamped && !frame && !weights) return printer.fields(values, start + constantCount, start + rowLength);
    let information: ArrayLike<number> = unclamped ?? values.subarray(start + constantCount, start + rowLength);
    if (frame?.oursByTheirs)
      information = congruence(information, frame.oursByTheirs(edges.values(edge)), type.dimension);
    printer.fields(weights?.encode?.(information) ?? information);
  }

  private referenceFields(edge: number, { type, references = [], ignoresReferences }: EdgeTag): string {
    const row = this.store.edges.values(edge);
    let from = sizeOf(type.measurement);
    let fields = '';
    for (const tag of references) {
      const to = from + totalSize(tag.quantities);
      fields += ` ${this.parameterId(tag, ignoresReferences ? identities(tag.quantities) : row.subarray(from, to))}`;
      from = to;
    }
    return fields;
  }

  private parameterId(tag: ParameterTag, values: ArrayLike<number>): number {
    const fields = formatFields(values);
    let id = this.parameterIds.get(tag.name + fields);
    if (id === undefined) {
      do id = this.nextParameterId++;
      while (this.takenParameterIds.has(id));
      this.parameterIds.set(tag.name + fields, id);
      // g2o fails on a PARAMS_CAMERACALIB line that does not end in a blank.
      this.newParameterLines.push(`${tag.name} ${id}${fields} `);
    }
    return id;
  }
}

export function sortedById(store: GraphStore, vertices: Iterable<number>): number[] {
  const { ids } = store.vertices;
  return [...vertices].sort((first, second) => compareIds(ids[first], ids[second]));
}
