/** The numerical part of the diagnosis. */

import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { GraphStore } from '../../graph/store.ts';
import { inGaugeOrder, type Gauge } from './gauge.ts';
import { rigidSpace } from './rigid.ts';
import type { Spread } from './spread.ts';
import { hasOnlyViews } from './views.ts';
import { Bodies, GROUND } from './bodies.ts';
import type { Dense } from './constraints.ts';
import { dot, entriesThatStop, orthonormal, softestDirections, stiffen, type Direction } from './directions.ts';
import { jointFreedoms, stiffnessOf } from './rank.ts';

/** A vertex that moves less than this for a unit motion of its body is on the hinge. */
const STILL = 1e-8;
/** A turn is stopped at its angle: a coordinate of something that turns has no bound on the step that it asks for. */
const ANGLE_MERIT = 1e6;

/** Vertices that are free to move as one. */
export interface Fault {
  /** The first of them. */
  readonly vertex: number;
  readonly directions: readonly Direction[];
  /** How many others it takes along. */
  readonly followers: number;
  /** The edges between them and the rest of the graph. */
  readonly edges: readonly number[];
}

interface Pin {
  readonly vertex: number;
  readonly entry: number;
}

/** What `spread` has reached is known to be determined. */
export function findFreedoms(arena: Arena, store: GraphStore, gauge: Gauge, spread: Spread) {
  // The scale of a bundle problem is free by nature, and a joint test would cost a whole solve to say so.
  const isBundle = hasOnlyViews(store);
  const bodies = isBundle ? thinlySeen(store, spread) : rigidBodies(store, gauge, spread);
  const stiffness = stiffnessOf(arena, store, gauge.edges, bodies, !isBundle);
  const sizes = new Int32Array(bodies.seeds.length);
  for (const body of bodies.of) if (body !== GROUND) sizes[body]++;
  const isReference = isBundle ? new Int32Array(sizes.length) : references(store, gauge, bodies, spread);

  const pinned: Pin[] = [];
  const loose: { vertex: number; count: number }[] = [];
  const moves = bodies.seeds.map((vertex, body) => {
    const block = stiffness.block(body, body);
    const directions = softestDirections(block);
    stiffen(block, directions);
    if (sizes[body] > 1 || isReference[body]) pinned.push(...pinsFor(store, vertex, directions));
    else if (directions.length > 0 && spread.hasEdges(vertex)) loose.push({ vertex, count: directions.length });
    return isReference[body] ? [] : directions;
  });
  const linkage: Pin[] = [];
  let damped: number[] = [];
  if (!isBundle && bodies.seeds.length > 1) {
    const joint = jointFreedoms(stiffness, isReference);
    for (const { variable, entry } of joint.stops) {
      (isReference[variable] ? pinned : linkage).push({ vertex: bodies.seeds[variable], entry });
    }
    damped = bodies.seeds.filter((_, body) => joint.moves[body].length > 0);
    joint.moves.forEach((directions, body) => (moves[body] = orthonormal([...moves[body], ...directions], STILL)));
  }

  const heldPoses = new Set(pinned.map(({ vertex }) => vertex).filter((vertex) => isReference[bodies.of[vertex]]));
  const { anchors, ...held } = withHolds(store, gauge, pinned, heldPoses);
  return {
    gauge: {
      ...gauge,
      anchors,
      free: held.free,
      roots: held.roots,
      holds: { pinned: [...held.pinned, ...linkage], loose },
    },
    linkageHolds: linkage.length > 0 ? { pinned: held.pinned, loose, damped } : undefined,
    partlyHeld: [...heldPoses].filter((vertex) => !anchors.includes(vertex)),
    ...listFaults(store, gauge.edges, bodies, moves),
  };
}

/** Takes the vertices with no more measured numbers than unknowns, each as a body, and the rest as ground. */
function thinlySeen(store: GraphStore, spread: Spread): Bodies {
  const bodies = new Bodies(store, spread);
  const { start, items } = spread.incident;
  for (const vertex of store.vertices.all()) {
    let spare = -store.vertices.type(vertex).dimension;
    for (let at = start[vertex]; at < start[vertex + 1] && spare <= 0; at++) {
      if (store.edges.isDefinite(items[at])) spare += store.edges.table(items[at]).dimension;
    }
    if (spare <= 0 && !spread.has(vertex)) bodies.seed(vertex);
  }
  return bodies;
}

function rigidBodies(store: GraphStore, { edges }: Gauge, spread: Spread): Bodies {
  const bodies = new Bodies(store, spread);
  for (const edge of edges) spread.cross(edge, bodies.join);
  spread.run(bodies.join);
  for (const vertex of inGaugeOrder(
    store,
    store.vertices.all().filter((vertex) => !spread.has(vertex)),
  )) {
    if (spread.has(vertex)) continue;
    bodies.seed(vertex);
    spread.run(bodies.join);
  }
  return bodies;
}

/** Marks the first body of each component that has edges, and no pose in the ground. */
function references(store: GraphStore, { components }: Gauge, bodies: Bodies, spread: Spread): Int32Array {
  const heldDimension = new Int32Array(components.count);
  const hold = (vertex: number) => {
    const part = components.of[vertex];
    const isLargest = store.vertices.type(vertex).dimension > heldDimension[part];
    if (isLargest) heldDimension[part] = store.vertices.type(vertex).dimension;
    return isLargest;
  };
  for (const vertex of store.vertices.all()) if (bodies.of[vertex] === GROUND) hold(vertex);
  return Int32Array.from(bodies.seeds, (seed) => Number(hold(seed) && spread.hasEdges(seed)));
}

function pinsFor({ vertices }: GraphStore, vertex: number, directions: readonly Direction[]): Pin[] {
  const space = rigidSpace(vertices.type(vertex));
  const entries = entriesThatStop(directions, (entry) => (entry < space ? 1 : ANGLE_MERIT));
  return entries.map((entry) => ({ vertex, entry }));
}

/** A reference pose that is pinned in every direction becomes an anchor. */
function withHolds({ vertices }: GraphStore, gauge: Gauge, pinned: readonly Pin[], heldPoses: ReadonlySet<number>) {
  const pinCounts = new Int32Array(vertices.slots.end);
  for (const { vertex } of pinned) pinCounts[vertex]++;
  const isAnchor = (vertex: number) => heldPoses.has(vertex) && pinCounts[vertex] === vertices.type(vertex).dimension;
  return {
    anchors: Int32Array.from([...gauge.anchors, ...[...heldPoses].filter(isAnchor)]),
    free: gauge.free.filter((vertex) => !isAnchor(vertex)),
    roots: gauge.roots.filter((vertex) => !isAnchor(vertex)),
    pinned: pinned.filter(({ vertex }) => !isAnchor(vertex)),
  };
}

/** `moves` has each body's free motions. */
function listFaults(store: GraphStore, edges: Int32Array, bodies: Bodies, moves: readonly Direction[][]) {
  const undetermined = new Map<number, Direction[]>();
  const faults = new Map<number, { vertex: number; directions: Direction[]; followers: number; edges: number[] }>();
  bodies.seeds.forEach((vertex, body) => {
    if (moves[body].length > 0) faults.set(body, { vertex, directions: moves[body], followers: 0, edges: [] });
  });
  bodies.of.forEach((body, vertex) => {
    const fault = faults.get(body);
    if (!fault) return;
    const directions = orthonormal(
      fault.directions.map((move) => times(bodies.motions[vertex], move)),
      STILL,
    );
    if (directions.length === 0) return;
    undetermined.set(vertex, directions);
    if (vertex !== fault.vertex) fault.followers++;
  });
  if (faults.size > 0) {
    for (const edge of edges) {
      const touched = new Set(store.edges.ends(edge).map((vertex) => bodies.of[vertex]));
      if (touched.size > 1 || store.edges.arity(edge) === 1)
        for (const body of touched) faults.get(body)?.edges.push(edge);
    }
  }
  return { undetermined, faults: [...faults.values()] };
}

function times({ rows, columns, values }: Dense, vector: Direction): Direction {
  return Float64Array.from({ length: rows }, (_, row) => dot(vector, values.subarray(row * columns)));
}
