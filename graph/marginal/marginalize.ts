import { triangularize } from '../../blockmatrix/dense/qr.ts';
import { copied, dot, norm, type Rows } from '../../blockmatrix/dense/rows.ts';
import { triangleSize } from '../../blockmatrix/dense/symmetric.ts';
import { constantCount } from '../edge-type.ts';
import { linearize, numbersOf, whitened } from '../linearize.ts';
import type { GraphStore } from '../store.ts';
import type { Actions } from '../symmetry/actions.ts';
import { inheritedNumbers, Symmetries } from '../symmetry/symmetries.ts';
import { inCoordinates } from './change-coordinates.ts';
import { marginalPriorType } from './prior.ts';

/** Edges, and the marginal prior that says the same about the vertices that stay. There is none if that is nothing. */
export interface Replacement {
  readonly sources: readonly number[];
  readonly prior: number | undefined;
}

/**
 * Adds priors that keep what the `sources` say about their other vertices once the `leaving` ones are gone, linearised at
 * the estimates and with their robust weights there. The caller removes the sources and the vertices. Sources that a free
 * vertex joins become one prior, by one QR. A fixed vertex couples nothing, so each of its edges stays on its own.
 */
export function marginalize(
  store: GraphStore,
  leaving: ReadonlySet<number>,
  sources: readonly number[],
  actions: Actions,
): Replacement[] {
  const isEliminated = (vertex: number) => leaving.has(vertex) && !store.vertices.isFixed(vertex);
  return groupsOf(store, sources, isEliminated).map((group) => ({
    sources: group,
    prior: replace(store, leaving, group, actions),
  }));
}

function groupsOf({ edges }: GraphStore, sources: readonly number[], joins: (vertex: number) => boolean): number[][] {
  const edgesOf = new Map<number, number[]>();
  for (const edge of sources) {
    for (const vertex of edges.ends(edge)) {
      if (joins(vertex) && !edgesOf.get(vertex)?.push(edge)) edgesOf.set(vertex, [edge]);
    }
  }
  const left = new Set(sources);
  const groups = [];
  for (const first of left) {
    const group = [first];
    left.delete(first);
    for (const edge of group) {
      for (const vertex of edges.ends(edge)) {
        for (const other of edgesOf.get(vertex) ?? []) if (left.delete(other)) group.push(other);
        edgesOf.delete(vertex);
      }
    }
    // With the largest first, an earlier prior keeps the order of its columns, and so its triangle.
    groups.push(group.sort((one, other) => edges.arity(other) - edges.arity(one)));
  }
  return groups;
}

function replace(
  store: GraphStore,
  leaving: ReadonlySet<number>,
  sources: number[],
  actions: Actions,
): number | undefined {
  const { vertices, edges } = store;
  const ends = new Set<number>();
  for (const edge of sources) for (const vertex of edges.ends(edge)) ends.add(vertex);
  const eliminated = [...ends].filter((vertex) => leaving.has(vertex) && !vertices.isFixed(vertex));
  const staying = [...ends].filter((vertex) => !leaving.has(vertex));
  const alwaysCounts = eliminated.length > 0 || sources.some((edge) => edges.type(edge).marginal?.alwaysCounts);
  if (staying.length === 0 && !alwaysCounts) return undefined;

  const columns = new Columns(store, [...eliminated, ...staying]);
  const rows = sources.flatMap((edge) => weightedRows(store, edge, columns));
  const { rest } = triangularize(rows, columns.start(staying[0]), columns.count);
  const known = staying.filter((vertex) => rest.some((row) => norm(columns.of(vertex, row)) > 0));
  if (known.length === 0) return void (alwaysCounts && addToConstant(store, rest));

  const symmetries = new Symmetries();
  for (const edge of sources) symmetries.keepUnseen(store, edge, actions.invarianceOf(edge));
  for (const vertex of ends) {
    if (!leaving.has(vertex) || !vertices.isFixed(vertex)) continue;
    symmetries.keepStill(vertices.type(vertex), actions.of(vertex), vertices.estimate(vertex));
  }
  const base = known.reduce((first, vertex) => (actions.compare(vertex, first) < 0 ? vertex : first));
  const kept = [...known.filter((vertex) => vertex !== base), base];
  const members = kept.map((vertex) => ({ type: vertices.type(vertex), action: actions.of(vertex) }));
  const origins = kept.map((vertex) => copied(vertices.estimate(vertex)));
  const blocks = rest.map((row) => kept.map((vertex) => columns.of(vertex, row)));
  const { axes, rows: charted } = inCoordinates(members, origins, blocks, symmetries);
  charted.forEach((row, at) => row.push(rest[at][columns.count]));

  const { triangle, rest: unexplained } = triangularize(charted, charted[0].length - 1);
  if (triangle.length === 0) return void (alwaysCounts && addToConstant(store, unexplained));
  addToConstant(store, unexplained);
  const type = marginalPriorType(members, triangle.length, alwaysCounts);
  const values = [inheritedNumbers(symmetries), axes, ...origins, ...triangle];
  const row = new Float64Array(constantCount(type) + triangleSize(type.dimension));
  values.reduce((to, part) => (row.set(part, to), to + part.length), 0);
  for (let width = type.dimension, at = constantCount(type); width > 0; at += width--) row[at] = 1;
  return edges.add(type, kept, row);
}

/** Where some vertices' increments are in a row. One more column follows, for the right-hand side. */
class Columns {
  readonly count: number = 0;
  private readonly store: GraphStore;
  private readonly starts = new Map<number, number>();

  constructor(store: GraphStore, vertices: readonly number[]) {
    this.store = store;
    for (const vertex of vertices) {
      this.starts.set(vertex, this.count);
      this.count += store.vertices.type(vertex).dimension;
    }
  }

  has(vertex: number): boolean {
    return this.starts.has(vertex);
  }

  start(vertex: number): number {
    return this.starts.get(vertex) ?? this.count;
  }

  of(vertex: number, row: readonly number[]): number[] {
    return row.slice(this.start(vertex), this.start(vertex) + this.store.vertices.type(vertex).dimension);
  }
}

/** √w·W·[J −e]. What the robust weight w takes off the edge's chi2 goes to the graph's constant. */
function weightedRows(store: GraphStore, edge: number, columns: Columns): number[][] {
  const { edges } = store;
  const type = edges.type(edge);
  const { residual, jacobian } = whitened(type, edges.values(edge), linearize(type, numbersOf(store, edge)));
  const chi2 = dot(residual, residual);
  const weight = edges.kernels.get(edge)?.weight(chi2) ?? 1;
  store.marginalizedChi2 += (1 - weight) * chi2;
  const root = Math.sqrt(weight);
  return jacobian.map((slopes, at) => {
    const row = new Array<number>(columns.count + 1).fill(0);
    for (let position = 0, from = 0; position < type.vertices.length; from += type.vertices[position++].dimension) {
      const vertex = edges.end(edge, position);
      if (!columns.has(vertex)) continue;
      for (let entry = 0, to = columns.start(vertex); entry < type.vertices[position].dimension; entry++) {
        row[to + entry] = root * slopes[from + entry];
      }
    }
    row[columns.count] = -root * residual[at];
    return row;
  });
}

/** For rows that are zero but for their right-hand side. */
function addToConstant(store: GraphStore, rows: Rows): void {
  for (const row of rows) store.marginalizedChi2 += row[row.length - 1] ** 2;
}
