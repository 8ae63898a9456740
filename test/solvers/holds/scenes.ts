/** Small seeded problems with held entries and bounds, as lists that a `Graph` and an `IncrementalSolver` both take. */

import { Random } from '../../../datasets/simulate/random.ts';
import { PLANAR, SPATIAL } from '../../../graph/poses/algebra.ts';
import * as slam from '../../../src/index.ts';
import type { EdgeType, VertexOptions, VertexType } from '../../../src/index.ts';
import { retract } from '../marginals/oracle.ts';

/** `SEEDS=500` runs more. */
export function seeds(usual: number): number[] {
  return Array.from({ length: Number(process.env.SEEDS ?? usual) }, (_, at) => at + 1);
}

/** Some vertices, and edges among those and earlier ones. */
export interface Step {
  readonly vertices: [type: VertexType, id: number, estimate: number[] | undefined, options: VertexOptions][];
  readonly edges: [type: EdgeType, ids: number[], measurement: number[], options: { sigmas: number[] }][];
}

export function addTo<Target extends slam.Graph | slam.IncrementalSolver>(target: Target, ...steps: Step[]): Target {
  for (const { vertices, edges } of steps) {
    for (const vertex of vertices) target.addVertex(...vertex);
    for (const edge of edges) target.addEdge(...edge);
  }
  return target;
}

export const TIGHT = { tolerance: 1e-9, iterations: 300 };

/** Updates after each step, and returns the statuses too. With a `lag`, the vertices of older steps are marginalised. */
export function replayed(steps: readonly Step[], options: slam.IncrementalOptions = TIGHT, lag = Infinity) {
  const solver = new slam.IncrementalSolver(options);
  const summaries = steps.map((step, at) => {
    addTo(solver, step);
    if (at >= lag) solver.marginalize(steps[at - lag].vertices.map(([, id]) => id));
    return solver.update();
  });
  return { solver, summaries };
}

export const Pair = slam.defineVertex({
  name: 'Pair',
  identity: [0, 0],
  dimension: 2,
  view: (values) => values,
  retract: ([x, y], [dx, dy]) => [x.add(dx), y.add(dy)],
});

/** The measurement is four weights, an origin for all numbers, and a value. */
export const Sum = slam.defineEdge({
  name: 'Sum',
  vertices: [Pair, Pair],
  measurement: 6,
  residual: ([[a, b], [c, d]], [p, q, r, s, origin, value]) => [
    a.sub(origin).mul(p).add(b.sub(origin).mul(q)).add(c.sub(origin).mul(r)).add(d.sub(origin).mul(s)).sub(value),
  ],
});

export const Near = slam.defineEdge({
  name: 'Near',
  vertices: [Pair],
  measurement: 2,
  residual: ([[a, b]], [x, y]) => [a.sub(x), b.sub(y)],
});

/** A chain of pairs with linear edges, which couple them strongly and with any sign. Some entries are held. */
export function linearChain(seed: number, length: number, origin = 0): Step[] {
  const random = new Random(seed);
  const pair = (draw: () => number) => [draw(), draw()];
  return Array.from({ length }, (_, id): Step => {
    const lower = pair(() => (random.below(3) === 0 ? -Infinity : origin - Math.abs(random.normal()) / 3));
    const upper = pair(() => (random.below(2) === 0 ? Infinity : origin + Math.abs(random.normal()) / 3));
    const fixed = [random.below(6) === 0, false];
    const sum = (): Step['edges'][0] => {
      const weights = [0, 1, 2, 3].map(() => random.normal());
      return [Sum, [id - 1, id], [...weights, origin, random.normal()], { sigmas: [0.1] }];
    };
    const prior: Step['edges'][0] = [Near, [id], pair(() => origin + random.normal()), { sigmas: [2, 2] }];
    return {
      vertices: [[Pair, id, [origin, origin], { lower, upper, fixed }]],
      edges: id > 0 ? [prior, sum(), sum()] : [prior],
    };
  });
}

export const LANDMARK = 100;

export interface Drive {
  readonly space: 2 | 3;
  readonly poses?: number;
  readonly origin?: number;
  /** The options of a vertex, by its id and its estimate. Landmarks have ids from `LANDMARK` on. */
  readonly optionsOf: (id: number, estimate: number[], random: Random) => VertexOptions;
}

/** Poses on a loop, each of which brings a landmark and sees the one before. The estimates are a little off. */
export function drive(seed: number, { space, poses = 5, origin = 0, optionsOf }: Drive): Step[] {
  const random = new Random(seed);
  const [between, observation] = space === 2 ? [slam.Between2, slam.Observation2] : [slam.Between3, slam.Observation3];
  const [pose, point] = observation.vertices;
  const { compose, inverse } = space === 2 ? PLANAR : SPATIAL;
  const off = (type: VertexType, values: ArrayLike<number>, sigma: number) =>
    retract(
      type,
      Array.from(values),
      Array.from({ length: type.dimension }, () => sigma * random.normal()),
    );
  const truth = [off(pose, pose.identity.with(0, origin).with(1, -origin), 0.5)];
  while (truth.length < poses)
    truth.push(Array.from(compose(truth[truth.length - 1], off(pose, pose.identity.with(0, 2), 0.3))));
  const places = truth.map((own) => off(point, own.slice(0, space), 2));
  const seen = (from: number, other: number[]) => Array.from(compose(inverse(truth[from]), other));
  const noisy = (type: EdgeType, ids: number[], exact: number[]): Step['edges'][0] => [
    type,
    ids,
    off(type === between ? pose : point, exact, 0.03),
    { sigmas: new Array<number>(type.dimension).fill(0.03) },
  ];
  const link = (from: number, to: number) => noisy(between, [from, to], seen(from, truth[to]));
  const sighting = (from: number, at: number) =>
    noisy(
      observation,
      [from, LANDMARK + at],
      seen(from, [...places[at], ...pose.identity.slice(space)]).slice(0, space),
    );
  const vertex = (type: VertexType, id: number, exact: number[]): Step['vertices'][0] => {
    const estimate = off(type, exact, 0.02);
    return [type, id, estimate, optionsOf(id, estimate, random)];
  };
  return truth.map((own, at) => ({
    vertices: [vertex(pose, at, own), vertex(point, LANDMARK + at, places[at])],
    edges: [
      ...(at > 0 ? [link(at - 1, at), sighting(at, at - 1)] : []),
      ...(at > 1 ? [link(at - 2, at)] : []),
      sighting(at, at),
    ],
  }));
}
