import { pooledDoubles } from '../../blockmatrix/dense/pool.ts';
import { triangleSize } from '../../blockmatrix/dense/symmetric.ts';
import { constantCount } from '../edge-type.ts';
import type { Vec3 } from '../poses/vec3.ts';
import type { GraphStore } from '../store.ts';
import type { Actions } from '../symmetry/actions.ts';
import { inheritedNumbers, Symmetries } from '../symmetry/symmetries.ts';
import { inCoordinates, jointOf } from './change-coordinates.ts';
import { Coordinates } from './coordinates.ts';
import { ReducedRows } from './elimination.ts';
import { findJoints, type Link } from './joints.ts';
import { losesFreedom, marginalPriorType } from './prior.ts';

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
  const degrees = new Map<number, number>();
  for (const edge of sources) {
    for (let position = 0; position < edges.arity(edge); position++) {
      const vertex = edges.end(edge, position);
      degrees.set(vertex, (degrees.get(vertex) ?? 0) + 1);
    }
  }
  const ends = [...degrees.keys()];
  const eliminated = ends
    .filter((vertex) => leaving.has(vertex) && !vertices.isFixed(vertex))
    .sort((one, other) => (degrees.get(one) as number) - (degrees.get(other) as number));
  const staying = sparsestFirst(ends, edges.arity(sources[0]), actions).filter((vertex) => !leaving.has(vertex));
  const alwaysCounts = eliminated.length > 0 || sources.some((edge) => edges.type(edge).marginal?.alwaysCounts);
  if (staying.length === 0 && !alwaysCounts) return undefined;

  const reduced = new ReducedRows(store, sources, eliminated, staying);
  const known = staying.filter((vertex) => reduced.isUsed(vertex));
  if (known.length === 0) return void (alwaysCounts && addToConstant(store, reduced.rightHandSide()));

  const symmetries = new Symmetries();
  // What an earlier prior has ruled out need not be tried on the other edges.
  const priorsFirst = sources.toSorted(
    (one, other) => Number(!edges.type(one).marginal) - Number(!edges.type(other).marginal),
  );
  for (const edge of priorsFirst) symmetries.keepUnseen(store, edge, actions.invarianceOf(edge));
  for (const vertex of ends) {
    if (!leaving.has(vertex)) continue;
    const [type, action, entries] = [vertices.type(vertex), actions.of(vertex), vertices.heldOrOnBounds(vertex)];
    if (vertices.isFixed(vertex)) symmetries.keepStill(type, action, vertices.estimate(vertex));
    else if (entries) symmetries.keepHeld(type, action, vertices.estimate(vertex), entries);
  }
  const base = known.reduce((first, vertex) => (actions.compare(vertex, first) < 0 ? vertex : first));
  const kept = [...known.filter((vertex) => vertex !== base), base];
  let chart = chartOf(
    store,
    actions,
    kept.map((vertex) => ({ vertex })),
    symmetries,
    reduced,
  );
  // Any freedom beyond the symmetries may be a hinge.
  const size = kept.reduce((sum, vertex) => sum + vertices.type(vertex).dimension, 0);
  const { rank } = chart;
  const poses = kept.filter((vertex) => actions.isPose(vertex));
  if (rank > 0 && rank + symmetries.twists.length < size && poses.length > 1 && !poses.every(isDetermined)) {
    const links = findJoints(store, actions, kept, reduced.blocks(kept));
    if (links) chart = chartOf(store, actions, links, symmetries, reduced);
  }

  const { ends: priorEnds, members, frame, triangle, unexplained } = chart;
  if (chart.rank === 0) return void (alwaysCounts && addToConstant(store, unexplained));
  addToConstant(store, unexplained);
  const type = marginalPriorType(members, chart.rank, alwaysCounts);
  const flag = Number(sources.some((edge) => losesFreedom(store, edge)));
  const values = [inheritedNumbers(symmetries), [flag], frame, triangle];
  const row = pooledDoubles(constantCount(type) + triangleSize(type.dimension));
  let to = 0;
  for (const part of values) row.set(part, (to += part.length) - part.length);
  for (let width = type.dimension, at = constantCount(type); width > 0; at += width--) row[at] = 1;
  return edges.add(type, priorEnds, row);
}

/**
 * The order of the columns that takes the fewest rotations: new landmarks, which have few rows, then the first `priorCount`
 * vertices, which may be an earlier prior's triangle, and last the poses, which have most rows.
 */
function sparsestFirst(ends: readonly number[], priorCount: number, actions: Actions): number[] {
  const others = ends.slice(priorCount).concat(ends.slice(0, priorCount));
  return others.filter((vertex) => !actions.isPose(vertex)).concat(ends.filter((vertex) => actions.isPose(vertex)));
}

/** The rows, as a triangle over the coordinates of some links. */
function chartOf(
  { vertices }: GraphStore,
  actions: Actions,
  links: readonly Link[],
  symmetries: Symmetries,
  reduced: ReducedRows,
) {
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
  const coordinates = new Coordinates(members);
  const origins = ends.map((vertex) => vertices.estimate(vertex));
  const starts = new Int32Array(ends.map((vertex) => reduced.start(vertex)));
  const { rows, length } = reduced;
  const { frame, triangle, rest } = inCoordinates(coordinates, origins, joints, { rows, length, starts });
  return { ends, members, frame, triangle, rank: triangle.length / (coordinates.count + 1), unexplained: rest };
}

/** For the right-hand sides of rows that are zero otherwise. */
function addToConstant(store: GraphStore, errors: Float64Array): void {
  for (const error of errors) store.marginalizedChi2 += error ** 2;
}
