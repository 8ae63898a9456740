/** Small seeded graphs of every edge type that the certificate uses, with noise heavy enough for several minima. */

import { tabulate, timesTransposed } from '../../../blockmatrix/dense/rows.ts';
import { Random } from '../../../datasets/simulate/random.ts';
import { PLANAR, SPATIAL } from '../../../graph/poses/algebra.ts';
import * as library from '../../../src/index.ts';
import { Graph, optimize } from '../../../src/index.ts';

export class Scene {
  readonly graph = new Graph();
  readonly random: Random;
  readonly space: number;
  readonly algebra;
  /** Where the map is. */
  readonly origin: number[];

  constructor(seed: number, space: number, origin = [0, 0, 0]) {
    this.random = new Random(seed);
    this.space = space;
    this.algebra = space === 2 ? PLANAR : SPATIAL;
    this.origin = origin;
  }

  /** The library's type of that name in this space. */
  type(name: string) {
    return library[name + this.space];
  }

  /** With so much noise on each coordinate, and on each axis of the rotation vector. */
  pose(shift: number, turn: number): number[] {
    const { random, space } = this;
    const position = Array.from({ length: space }, () => shift * random.normal());
    if (space === 2) return [...position, turn * random.normal()];
    const half = [0, 1, 2].map(() => (turn * random.normal()) / 2);
    const angle = Math.hypot(...half);
    return [...position, ...half.map((entry) => (angle > 0 ? entry * (Math.sin(angle) / angle) : 0)), Math.cos(angle)];
  }

  /** A pose anywhere in the map, or its position. */
  anywhere(length: number): number[] {
    return this.pose(3, 3)
      .map((entry, at) => entry + (at < this.space ? this.origin[at] : 0))
      .slice(0, length);
  }

  /** Isotropic for the `skew` 0. With 1 it is fully correlated, and one in five is singular. */
  information(size: number, skew: number): number[] {
    const { random, space } = this;
    const [tau, kappa] = [random.between(1, 4), random.between(2, 20)];
    const rank = skew >= 1 && random.below(5) === 0 ? size - 1 : size;
    const root = tabulate(
      size,
      rank,
      (row, column) => (row < space ? tau : kappa) * (Number(row === column) + skew * 0.5 * random.normal()),
    );
    return timesTransposed(root, root).flat();
  }

  /** Measures the vertices as they are, with noise. Each parameter is a sensor on the vertex in its place. */
  measure(type, ids: number[], noise: number, skew: number): void {
    const { graph, algebra } = this;
    const sensors = type.parameters.map(() => this.pose(0.5, 1));
    const ends = ids.map((id) => [...graph.estimate(id), ...this.pose(0, 0).slice(graph.estimate(id).length)]);
    const frames = ends.map((end, at) => (sensors[at] ? algebra.compose(end, sensors[at]) : end));
    const seen = ids.length === 1 ? frames[0] : algebra.compose(algebra.inverse(frames[0]), frames[1]);
    const measured = algebra.compose(seen, this.pose(noise, noise)).slice(0, type.measurement.identity.length);
    const information = this.information(type.dimension, skew);
    graph.addEdge(type, ids, measured, { information, parameters: sensors });
  }

  /** A copy with every free vertex somewhere at random. */
  scrambled(): Graph {
    const copy = this.graph.clone();
    for (const { id, type, fixed } of copy.vertices()) {
      if (!fixed) copy.setEstimate(id, this.anywhere(type.identity.length));
    }
    return copy;
  }
}

/** A ring with a chord, and by the seed: landmarks, priors, fixed vertices, an unusable edge, a second part, UTM coordinates. */
export function randomScene(seed: number, between?: (space: number) => library.EdgeType): Scene {
  const scene = new Scene(seed, 2 + (seed % 2), seed % 5 === 0 ? [4.5e5, 5.4e6, 300] : [0, 0, 0]);
  const { graph, random } = scene;
  const [noise, skew] = [[0.05, 0.3, 0.7][random.below(3)], [0, 0.3, 1][random.below(3)]];
  const sometimes = () => random.below(3) === 0;
  const add = (name: string, id: number) =>
    graph.addVertex(scene.type(name), id, scene.anywhere(scene.type(name).identity.length));
  const measure = (name: string, ...ids: number[]) =>
    scene.measure((name === 'Between' && between?.(scene.space)) || scene.type(name), ids, noise, skew);

  const count = 3 + random.below(4);
  for (let id = 0; id < count; id++) add('Pose', id);
  for (let id = 0; id < count; id++) measure(sometimes() ? 'OffsetBetween' : 'Between', id, (id + 1) % count);
  measure('Between', 2, 0);
  if (sometimes()) {
    add('Point', 10);
    for (const id of [0, 1, 2]) measure('Observation', id, 10);
    if (sometimes()) measure('PointPrior', 10);
    if (sometimes()) graph.fix(10);
    if (sometimes()) graph.addEdge(scene.type('Range'), [1, 10], [2], { sigmas: [1] });
  }
  if (sometimes()) for (const id of [0, 2]) measure('PositionPrior', id);
  if (sometimes()) measure('Prior', 1);
  if (sometimes()) for (const id of sometimes() ? [1, 2] : [1]) graph.fix(id);
  if (sometimes()) {
    for (const id of [20, 21]) add('Pose', id);
    measure('Between', 20, 21);
    measure('Between', 21, 20);
  }
  return scene;
}

/** The local minima that the true poses and so many random starts lead to, lowest first. */
export function localMinima(scene: Scene, starts: number): { graph: Graph; chi2: number }[] {
  return [scene.graph.clone(), ...Array.from({ length: starts }, () => scene.scrambled())]
    .map((graph) => ({ graph, chi2: optimize(graph, { init: 'file', iterations: 50 }).chi2 }))
    .sort((one, other) => one.chi2 - other.chi2);
}
