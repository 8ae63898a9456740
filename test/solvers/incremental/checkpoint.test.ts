import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Random } from '../../../datasets/simulate/random.ts';
import { builtInType, isType } from '../../../graph/built-in-types.ts';
import * as library from '../../../src/index.ts';
import { contents, written } from '../../datasets/contents.ts';
import { scalar } from '../model/own-types.ts';
import { smallWorld } from '../scenes.ts';

const { Bearing2, Between2, defineEdge, Graph, IncrementalSolver, Observation2, optimize } = library;
const { Point2, Pose2, PositionPrior2, readGraph, writeGraph } = library;

const Bias = scalar('Bias');
const Compass = defineEdge({
  name: 'Range2', // as a built-in type is named
  vertices: [Pose2, Bias],
  measurement: 1,
  residual: ([pose, bias], [heading]) => [pose.angle.add(bias).sub(heading).wrapAngle()],
});
const NOISE = { sigmas: [0.05, 0.05, 0.01] };

const saved = (graph) => writeGraph(graph, { format: 'json' });
const resumed = (slam) =>
  new IncrementalSolver(readGraph(structuredClone(saved(slam.toGraph())), { types: [Compass] }));

/** A step of a drive round a circle, past landmarks. Its random numbers depend only on the seed and the step. */
function drive(slam, seed: number, id: number, { lag = Infinity, origin = [0, 0], isFixed = true, gnc = false }) {
  const random = new Random(1000 * seed + id);
  const noisy = (values: number[], sigma: number) => values.map((value) => value + sigma * random.normal());
  const at = (step: number) => [origin[0] + 10 * Math.sin(0.1 * step), origin[1] + 10 - 10 * Math.cos(0.1 * step)];
  const handles = [];
  if (id === 0) {
    slam.addVertex(Pose2, 0, [...origin, 0], { fixed: isFixed, time: 0 });
    slam.addVertex(Bias, 900, [0]);
  } else {
    slam.addVertex(Pose2, id, undefined, { time: 1.6e9 + id / 3 });
    handles.push(slam.addEdge(Between2, [id - 1, id], noisy([0.9983, 0.05, 0.1], 0.01), NOISE));
  }
  handles.push(slam.addEdge(Compass, [id, 900], noisy([0.1 * id + 0.3], 0.02), { sigmas: [0.02] }));
  const landmark = Math.floor(id / 5);
  const [dx, dy] = at(5 * landmark + 2).map((value, axis) => value + 3 - at(id)[axis]);
  const [cos, sin] = [Math.cos(0.1 * id), Math.sin(0.1 * id)];
  const seen = noisy([cos * dx + sin * dy, cos * dy - sin * dx], 0.01);
  if (id % 5 === 0) slam.addVertex(Point2, 500 + landmark);
  if (landmark % 2 === 0)
    handles.push(slam.addEdge(Bearing2, [id, 500 + landmark], [Math.atan2(seen[1], seen[0])], { sigmas: [0.01] }));
  else
    handles.push(
      slam.addEdge(Observation2, [id, 500 + landmark], seen, { sigmas: [0.05, 0.05], robust: { kernel: 'huber' } }),
    );
  if (gnc && id % 7 === 6) handles.push(slam.addEdge(Between2, [id - 5, id], [0, 9, 2], NOISE));
  if (id > 32) handles.push(slam.addEdge(PositionPrior2, [id], noisy(at(id), 0.3), { sigmas: [0.3, 0.3] }));
  if (id >= lag) slam.marginalize([id - lag, ...((id - lag) % 5 === 4 ? [500 + (id - lag - 4) / 5] : [])]);
  const { waiting, outliers = [] } = slam.update();
  return { handles, waiting, outliers: outliers.map(({ edge }) => edge) };
}

test.each([
  ['with everything kept', {}],
  ['in a window', { lag: 8 }],
  ['in a window with nothing fixed, far from the origin', { lag: 8, isFixed: false, origin: [5e5, 4e6] }],
  ['in a window with gnc', { lag: 12, gnc: true }],
])('saved and resumed at any step, a solver goes on as the original does: %s', (_, scene) => {
  const original = new IncrementalSolver({ tolerance: 1e-9, robust: scene.gnc ? 'gnc' : undefined });
  const copies = [];
  for (let id = 0; id < 40; id++) {
    const expected = drive(original, 1, id, scene);
    for (const copy of copies) expect(drive(copy, 1, id, scene)).toEqual(expected);
    if (id % 6 === 3) copies.push(resumed(original));
    if (id !== 30 && id !== 39) continue;
    for (const copy of copies) {
      expect(copy.marginals.gauge).toEqual(original.marginals.gauge);
      expect(copy.chi2() / original.chi2()).toBeCloseTo(1, 4);
      expect(copy.estimate(id)).toEqual(original.estimate(id).map((value) => expect.closeTo(value, 4)));
      const [own, theirs] = [copy, original].map((slam) => slam.covariance(id).values.flat());
      own.forEach((value, at) => expect(Math.abs(value - theirs[at])).toBeLessThan(1e-3 * theirs[0]));
      expect(copy.vertex(id).time).toBe(original.vertex(id).time);
    }
  }
});

test.each(['manhattan', 'sphere', 'landmarks', 'bundle'])(
  'a solved %s reads back with every bit, and saves as the same text',
  (world) => {
    const { graph } = smallWorld(world, 60, 0.1);
    graph.removeEdge(3);
    graph.removeEdge(7);
    optimize(graph, { robust: world === 'bundle' ? 'huber' : 'gnc' });
    const back = readGraph(saved(graph));
    expect([...back.vertices()]).toEqual([...graph.vertices()]);
    expect([...back.edges()]).toEqual([...graph.edges()]);
    expect(writeGraph(back)).toEqual(saved(graph));
    const { type, vertices, measurement } = graph.edge(0);
    for (let count = 0; count < 3; count++)
      expect(back.addEdge(type, vertices, measurement)).toBe(graph.addEdge(type, vertices, measurement));
    // The next solve replaces the last one's kernel, in the copy as in the original.
    optimize(back, { iterations: 0 });
    expect(back.edge(0).robust).toBeUndefined();
  },
);

test('held entries, bounds and times are saved, and other formats warn that they are not', () => {
  const graph = new Graph();
  graph.addVertex(Point2, 2n ** 64n - 1n, [1, 2], {
    fixed: [true, false],
    lower: [-Infinity, 0],
    upper: [Infinity, 5],
    time: 12.5,
  });
  expect([...readGraph(saved(graph)).vertices()]).toEqual([...graph.vertices()]);
  expect(written(graph).warnings).toEqual([
    "The g2o output leaves out 1 hold of single entries, 1 vertex's bounds, 1 vertex's time.",
  ]);
});

test('every exported type is found by its name', () => {
  const types = Object.values(library).filter(isType);
  expect(types.length).toBeGreaterThan(40);
  expect(types.filter((type) => builtInType(type.name) !== type).map(({ name }) => name)).toEqual([]);
});

test.each(['planar', 'spatial'])('%s.json of release 0.1.0 opens as its g2o file does', (name) => {
  const open = (extension) =>
    readGraph(readFileSync(new URL(`../../released/format-1/${name}.${extension}`, import.meta.url)));
  expect(contents(open('json'))).toEqual(contents(open('g2o')));
});

describe('a json file is refused', () => {
  const slam = new IncrementalSolver();
  for (let id = 0; id < 6; id++) drive(slam, 1, id, { lag: 3 });
  const text = Buffer.from(saved(slam.toGraph())).toString();
  const read = (own: string) => () => readGraph(own, { types: [Compass] });

  test("without a user's type, although a built-in one has its name", () => {
    expect(() => readGraph(text, { types: [Bias] })).toThrow(
      /^edges\[\d+\]: there is no edge type "Range2". Pass a type of your own/,
    );
  });

  test.each([
    ['"version": 2', '"version": 3', /has version 3, and this release reads up to 2/],
    ['"estimate":[', '"estimate":[1,', /^vertices\[0\]: Pose2 3: the estimate needs 3 numbers, found 4/],
    ['"id":"4"', '"id":"3"', /^vertices\[1\]: Vertex 3 exists already/],
    [/"handle":\d+/g, '"handle":1', /handles of the edges repeat/],
    ['],"members"', ',1],"members"', /^edges\[\d+\]: this prior needs \d+ finite numbers/],
    ['"fixed":false}', '"fixed":false}}', /^line \d+: this is not valid JSON\.$/],
    [/\], "edges"[^]*/, '', /Is the file cut short\?/],
  ])('with %s changed', (from, to, message) => expect(read(text.replace(from, to))).toThrow(message));

  test('if it is the summary of a command', () =>
    expect(read('{"vertices": 3, "edges": 4}')).toThrow(/holds no graph/));
});
