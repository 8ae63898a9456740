/** Graphs for the tests of the batch solver. */

import { Random } from '../../datasets/simulate/random.ts';
import { PLANAR, SPATIAL } from '../../graph/poses/algebra.ts';
import { replay, takeResult } from '../../solvers/incremental/replay.ts';
import {
  Between2,
  Between3,
  Graph,
  IncrementalSolver,
  optimize,
  Pose2,
  simulate,
  type World,
} from '../../src/index.ts';

/**
 * A simulated world with so many times the usual noise on its rotations, and information to match. `graph` has no
 * estimates, and `fromTruth` is the same problem at the ground truth.
 */
export function noisyWorld(world: World, poses: number, seed: number, factor: number) {
  const { truth } = simulate(world, { poses, seed });
  const random = new Random(seed);
  const graph = new Graph();
  const fromTruth = new Graph();
  for (const { type, id, estimate } of truth.vertices()) fromTruth.addVertex(type, id, estimate);
  for (const { type, vertices, measurement, information } of truth.edges()) {
    const size = type.dimension;
    const firstAngle = type === Between2 ? 2 : type === Between3 ? 3 : size;
    const sigmas = Array.from(
      { length: size },
      (_, at) => (at < firstAngle ? 1 : factor) / Math.sqrt(information[at * (size + 1)]),
    );
    const noise = sigmas.map((sigma) => sigma * random.normal());
    let measured = measurement.map((value, at) => value + noise[at]);
    if (type === Between2) measured = [...PLANAR.compose(measurement, noise)];
    if (type === Between3) measured = [...SPATIAL.compose(measurement, [...noise, 1])];
    for (const target of [graph, fromTruth]) target.addEdge(type, vertices, measured, { sigmas });
  }
  return { graph, fromTruth };
}

/** The chi2 of the minimum that a graph's own estimates lead to. */
export function nearestMinimum(graph: Graph): number {
  return optimize(graph.clone(), { init: 'file', solver: 'dogleg', iterations: 500, tolerance: 1e-12 }).chi2;
}

/** A regular polygon with sides of 1, measured exactly, from `firstId` on. Its estimates wind round so many `times`. */
export function ring(sides: number, { times = 1, firstId = 0, graph = new Graph() } = {}): Graph {
  const turn = (2 * Math.PI) / sides;
  let pose = [0, 0, 0];
  for (let at = 0; at < sides; at++) {
    graph.addVertex(Pose2, firstId + at, pose);
    pose = [...PLANAR.compose(pose, [1, 0, times * turn])];
  }
  for (let at = 0; at < sides; at++) {
    graph.addEdge(Between2, [firstId + at, firstId + ((at + 1) % sides)], [1, 0, turn], { sigmas: [0.1, 0.1, 0.1] });
  }
  return graph;
}

export function estimatesOf(graph: Graph): (number[] | undefined)[] {
  return Array.from(graph.vertices(), ({ estimate }) => estimate);
}

/** The root mean square distance between the positions of the same vertices. */
export function distance(graph: Graph, other: Graph): number {
  let sum = 0;
  for (const { id, type } of other.vertices()) {
    const [own, theirs] = [graph.estimate(id), other.estimate(id)];
    for (let axis = 0; axis < (type.name.endsWith('3') ? 3 : 2); axis++) sum += (own[axis] - theirs[axis]) ** 2;
  }
  return Math.sqrt(sum / other.vertexCount);
}

/** The same edges with their information times `scale`, and no estimates. */
export function scaled(honest: Graph, scale: number): Graph {
  const graph = new Graph();
  for (const { type, vertices, measurement, information } of honest.edges())
    graph.addEdge(type, vertices, measurement, { information: information.map((entry) => scale * entry) });
  return graph;
}

/** How a solve with `gnc` compares with that of the graph without the edges that are known to be false. */
export function judgeGnc(graph: Graph, falseEdges: readonly number[]) {
  const clean = solvedWithout(graph, falseEdges);
  const summary = optimize(graph, { robust: 'gnc' });
  return { summary, distance: distance(graph, clean), ...sharesFound(summary.outliers ?? [], falseEdges) };
}

/** The same for a replay. */
export function judgeReplay(graph: Graph, falseEdges: readonly number[]) {
  const clean = solvedWithout(graph, falseEdges);
  const solver = new IncrementalSolver({ robust: 'gnc' });
  Array.from(replay(graph.store, solver));
  const { outliers } = takeResult(graph.store, solver);
  return { distance: distance(graph, clean), ...sharesFound(outliers, falseEdges) };
}

function solvedWithout(graph: Graph, edges: readonly number[]): Graph {
  const clean = graph.clone();
  for (const edge of edges) clean.removeEdge(edge);
  optimize(clean);
  return clean;
}

function sharesFound(outliers: readonly { edge: number }[], falseEdges: readonly number[]) {
  const listed = new Set(outliers.map(({ edge }) => edge));
  const found = falseEdges.filter((edge) => listed.has(edge)).length;
  return { precision: found / listed.size, recall: found / falseEdges.length };
}

/**
 * Perceptual aliasing: adds runs of false closures between far-apart stretches of a planar path, with one measurement for each run.
 * Returns their handles.
 */
export function addFalseRuns(
  graph: Graph,
  seed: number,
  runs: number,
  length: number,
  information: number[],
): number[] {
  let state = 104729 * seed;
  const uniform = () => (state = (state * 16807) % 2147483647) / 2147483647;
  return Array.from({ length: runs }, () => {
    const [from, to] = [0, 0].map(() => Math.floor((graph.vertexCount - 2 * length) * uniform()));
    const seen = [0.6, 0.6, 0.4].map((size) => size * (uniform() - 0.5));
    if (Math.abs(from - to) <= 2 * length) return [];
    return Array.from({ length }, (_, at) => graph.addEdge(Between2, [from + at, to + at], seen, { information }));
  }).flat();
}

/** `simulate`, but a bundle has five cameras and just 60 of its points, since tests that take it step by step would be slow. */
export function smallWorld(world: World, poses: number, outliers = 0, seed = 1): { graph: Graph; outliers: number[] } {
  if (world !== 'bundle') return simulate(world, { poses, outliers, seed });
  const whole = simulate(world, { poses: 5, outliers, seed });
  const [graph, points, falseEdges] = [new Graph(), new Set(), [] as number[]];
  for (const { type, vertices, measurement, information, handle } of whole.graph.edges()) {
    if (points.size < 60) points.add(vertices[0]);
    if (!points.has(vertices[0])) continue;
    for (const vertex of vertices.filter((id) => !graph.hasVertex(id)).map((id) => whole.graph.vertex(id)))
      graph.addVertex(vertex.type, vertex.id, vertex.estimate, vertex);
    const edge = graph.addEdge(type, vertices, measurement, { information });
    if (whole.outliers.includes(handle)) falseEdges.push(edge);
  }
  return { graph, outliers: falseEdges };
}
