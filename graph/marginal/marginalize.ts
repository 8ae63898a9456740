import { triangularize } from '../../blockmatrix/dense/givens.ts';
import { copied, dot, type Rows } from '../../blockmatrix/dense/rows.ts';
import { triangleSize } from '../../blockmatrix/dense/symmetric.ts';
import { constantCount } from '../edge-type.ts';
import { linearize, numbersOf, whitened } from '../linearize.ts';
import type { Vec3 } from '../poses/vec3.ts';
import type { GraphStore } from '../store.ts';
import type { Actions } from '../symmetry/actions.ts';
import { inheritedNumbers, Symmetries } from '../symmetry/symmetries.ts';
import { inCoordinates, jointOf } from './change-coordinates.ts';
import { findJoints, type Link } from './joints.ts';
import { Coordinates, losesFreedom, marginalPriorType, type Member } from './prior.ts';

/** Edges, and the marginal prior that says the same about the vertices that stay. There is none if that is nothing. */
export interface Replacement {
  readonly sources: readonly number[];
  readonly prior: number | undefined;
}

/**
 * Adds priors that keep what the `sources` say about their other vertices once the `leaving` ones are gone, linearised at
 * the estimates and with their robust weights there. The caller removes the sources and the vertices. Sources that a free
 * vertex joins become one prior, by one QR. A fixed vertex couples nothing, so each of its edges stays on its own.
 * A pose that the whole graph is known to determine is on no hinge, so `isDetermined` spares the search for one.
 */
export function marginalize(
  store: GraphStore,
  leaving: ReadonlySet<number>,
  sources: readonly number[],
  actions: Actions,
  isDetermined: (vertex: number) => boolean = () => false,
): Replacement[] {
  const isEliminated = (vertex: number) => leaving.has(vertex) && !store.vertices.isFixed(vertex);
  return groupsOf(store, sources, isEliminated).map((group) => ({
    sources: group,
    prior: replace(store, leaving, group, actions, isDetermined),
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
  isDetermined: (vertex: number) => boolean,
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
  const known = staying.filter((vertex) => columns.isUsed(vertex, rest));
  if (known.length === 0) return void (alwaysCounts && addToConstant(store, rest));

  const symmetries = new Symmetries();
  for (const edge of sources) symmetries.keepUnseen(store, edge, actions.invarianceOf(edge));
  for (const vertex of ends) {
    if (!leaving.has(vertex) || !vertices.isFixed(vertex)) continue;
    symmetries.keepStill(vertices.type(vertex), actions.of(vertex), vertices.estimate(vertex));
  }
  const base = known.reduce((first, vertex) => (actions.compare(vertex, first) < 0 ? vertex : first));
  const kept = [...known.filter((vertex) => vertex !== base), base];
  let chart = chartOf(
    store,
    actions,
    kept.map((vertex) => ({ vertex })),
    symmetries,
    columns,
    rest,
  );
  // Any freedom beyond the symmetries may be a hinge.
  const size = kept.reduce((sum, vertex) => sum + vertices.type(vertex).dimension, 0);
  const rank = chart.triangle.length;
  const poses = kept.filter((vertex) => actions.isPose(vertex));
  if (rank > 0 && rank + symmetries.twists.length < size && poses.length > 1 && !poses.every(isDetermined)) {
    const links = findJoints(store, actions, kept, columns.blocks(kept, rest));
    if (links) chart = chartOf(store, actions, links, symmetries, columns, rest);
  }

  const { ends: priorEnds, members, numbers, triangle, unexplained } = chart;
  if (triangle.length === 0) return void (alwaysCounts && addToConstant(store, unexplained));
  addToConstant(store, unexplained);
  const type = marginalPriorType(members, triangle.length, alwaysCounts);
  const flag = Number(sources.some((edge) => losesFreedom(store, edge)));
  const values = [inheritedNumbers(symmetries), [flag], ...numbers, ...triangle];
  const row = new Float64Array(constantCount(type) + triangleSize(type.dimension));
  let to = 0;
  for (const part of values) row.set(part, (to += part.length) - part.length);
  for (let width = type.dimension, at = constantCount(type); width > 0; at += width--) row[at] = 1;
  return edges.add(type, priorEnds, row);
}

/** Rows over the `columns`, as a triangle over the coordinates of some links. `numbers` are their joints' and their own. */
function chartOf(
  { vertices }: GraphStore,
  actions: Actions,
  links: readonly Link[],
  symmetries: Symmetries,
  columns: Columns,
  rows: Rows,
): { ends: number[]; members: Member[]; numbers: Rows; triangle: Rows; unexplained: Rows } {
  const ends = links.map(({ vertex }) => vertex);
  const base = ends[ends.length - 1];
  const joints = links.map(({ vertex, joint }) =>
    vertex === base && actions.isPose(base) ? jointOf(symmetries, actions.locate(base) as Vec3) : joint,
  );
  const members = links.map(({ vertex, leader = base }, at) => ({
    type: vertices.type(vertex),
    action: actions.of(vertex),
    leader: ends.lastIndexOf(leader),
    hasJoint: joints[at] !== undefined,
  }));
  const origins = ends.map((vertex) => copied(vertices.estimate(vertex)));
  const starts = ends.map((vertex) => columns.start(vertex));
  const charted = inCoordinates(new Coordinates(members), origins, joints, rows, starts);
  charted.forEach((row, at) => row.push(rows[at][columns.count]));
  const { triangle, rest } = triangularize(charted, charted[0].length - 1);
  return {
    ends,
    members,
    numbers: [...joints.map((joint) => joint?.axes ?? []), ...origins],
    triangle,
    unexplained: rest,
  };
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

  isUsed(vertex: number, rows: Rows): boolean {
    const start = this.start(vertex);
    const end = start + this.store.vertices.type(vertex).dimension;
    for (const row of rows) for (let at = start; at < end; at++) if (row[at] !== 0) return true;
    return false;
  }

  /** For each row, a block for each of the vertices. */
  blocks(vertices: readonly number[], rows: Rows): number[][][] {
    const ranges = vertices.map((vertex) => [this.start(vertex), this.store.vertices.type(vertex).dimension]);
    return rows.map((row) => ranges.map(([start, size]) => row.slice(start, start + size)));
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
  const targets: number[] = [];
  type.vertices.forEach(({ dimension }, position) => {
    const vertex = edges.end(edge, position);
    for (let entry = 0; entry < dimension; entry++)
      targets.push(columns.has(vertex) ? columns.start(vertex) + entry : -1);
  });
  return jacobian.map((slopes, at) => {
    const row = new Array<number>(columns.count + 1).fill(0);
    for (let from = 0; from < targets.length; from++) if (targets[from] >= 0) row[targets[from]] = root * slopes[from];
    row[columns.count] = -root * residual[at];
    return row;
  });
}

/** For rows that are zero but for their right-hand side. */
function addToConstant(store: GraphStore, rows: Rows): void {
  for (const row of rows) store.marginalizedChi2 += row[row.length - 1] ** 2;
}
