import { expect, test } from 'vitest';
import { length } from '../../../graph/poses/vec3.ts';
import { Between2, Graph, optimize, Pose2, readGraph, simulate, type World } from '../../../src/index.ts';
import { Drawing, PARTS } from '../../../src/viewer/drawing.ts';
import { EdgeKind, indicesOf, positionIn, type Frame } from '../../../src/viewer/model.ts';
import { Session } from '../../../src/viewer/session.ts';
import { drawStill } from '../../../src/viewer/still.ts';
import { bearingOf, outlineOf, project, viewOf } from '../../../src/viewer/view.ts';

const WORLDS: [World, number][] = [
  ['manhattan', 200],
  ['sphere', 200],
  ['landmarks', 100],
  ['bundle', 6],
];

function sessionOf(world: World, poses: number, outliers = 0): Session {
  return new Session(simulate(world, { poses, outliers }).graph, world);
}

test.each(WORLDS)('the frames of a %s have the chi2 of the steps that optimize takes', async (world, poses) => {
  const steps: number[] = [];
  const summary = optimize(simulate(world, { poses }).graph, { onIteration: ({ chi2 }) => steps.push(chi2) });
  const frames: Frame[] = [];
  const session = sessionOf(world, poses);
  const { frame } = await session.optimize({}, async (step) => frames.push(step) > 0);
  const expected = [summary.initialChi2 as number, ...steps, summary.chi2];
  expect([session.before, ...frames, frame].map(({ chi2 }, at) => chi2 / expected[at])).toEqual(
    expected.map(() => expect.closeTo(1, 9)),
  );
});

test('a solve can be stopped, and the next starts from the file again', async () => {
  const session = sessionOf('sphere', 200);
  const first = await session.optimize({}, async () => false);
  expect(first.summary).toMatchObject({ status: 'aborted', iterations: 1 });
  const second = await session.optimize({});
  expect(second.summary).toMatchObject({ status: 'converged', initialChi2: first.summary.initialChi2 });
});

test('the false loops are marked, and count for nothing in the ellipses', async () => {
  const { outliers } = simulate('manhattan', { poses: 150, outliers: 0.05 });
  const [spoiled, clean] = [sessionOf('manhattan', 150, 0.05), sessionOf('manhattan', 150)];
  const { frame } = await spoiled.optimize({ robust: 'gnc' });
  const { summary } = await clean.optimize({});
  expect(Array.from(indicesOf(frame.rejected as Uint8Array, 1))).toEqual(outliers);
  expect(frame.keptChi2).toBeCloseTo(summary.chi2, 3);
  const radii = (session: Session) => session.ellipses().map(({ axes }) => Math.hypot(...axes.map(length)));
  expect(radii(spoiled)).toEqual(radii(clean).map((radius) => expect.closeTo(radius, 3)));
});

test('an ellipse holds 95% of the position, in the world frame', () => {
  const graph = new Graph();
  graph.addVertex(Pose2, 0, [0, 0, Math.PI / 2]);
  graph.addEdge(Between2, [0, 1], [1, 0, 0], { sigmas: [3, 0.5, 1] });
  const [{ axes }] = new Session(graph, 'north').ellipses();
  const radius = Math.sqrt(-2 * Math.log(0.05));
  const extent = (axis: number) => Math.hypot(...axes.map((vector) => vector[axis]));
  expect([extent(0), extent(1)]).toEqual([expect.closeTo(0.5 * radius, 3), expect.closeTo(3 * radius, 3)]);
});

test("a map on the ground is seen from above, in a robot's frame and in a camera's", () => {
  const upOf = (place: string) => {
    const { scene, before } = new Session(readGraph(`VERTEX_TRACKXYZ 0 0 0 0\nVERTEX_TRACKXYZ 1 ${place}`), '');
    return bearingOf(scene, before).up;
  };
  expect([upOf('50 40 1'), upOf('50 1 40')]).toEqual([
    [0, 0, 1],
    [0, -1, 0],
  ]);
});

test('map coordinates keep their millimetres', () => {
  const graph = readGraph('VERTEX_SE2 0 500000 5400000 0\nVERTEX_SE2 1 500000.001 5400000.002 0\n');
  expect(positionIn(new Session(graph, 'utm').before, 1)).toEqual([
    expect.closeTo(0.001, 6),
    expect.closeTo(0.002, 6),
    0,
  ]);
});

test.each(WORLDS)('a fitted %s fills its picture and stays inside it', (world, poses) => {
  const { scene, before } = sessionOf(world, poses);
  const size = { width: 800, height: 500 };
  const pixels = project(before.positions, viewOf(outlineOf(scene, before), bearingOf(scene, before), size), size);
  const reach = [size.width, size.height].map((side, axis) => {
    return Math.max(...pixels.filter((_, at) => at % 3 === axis).map((pixel) => Math.abs((2 * pixel) / side - 1)));
  });
  expect(Math.max(...reach)).toBeCloseTo(0.9, 1);
});

test.each([
  ['one pose', 'VERTEX_SE2 0 1 2 3'],
  ['poses in one place', 'VERTEX_SE3:QUAT 0 1 1 1 0 0 0 1\nVERTEX_SE3:QUAT 1 1 1 1 0 0 0 1'],
  ['nothing that has a place', 'VERTEX_SWITCH 0 1\nEDGE_SWITCH_PRIOR 0 1 1'],
  ['a prior', 'EDGE_PRIOR_SE2 0 1 2 0 1 0 0 1 0 1'],
  ['huge numbers', 'VERTEX_SE2 0 0 0 0\nVERTEX_SE2 1 1e300 0 0\nEDGE_SE2 0 1 1 0 0 1 0 0 1 0 1'],
])('a graph of %s is drawn with finite numbers', (name, text) => {
  expect(drawStill(new Session(readGraph(text), name))).not.toMatch(/NaN|undefined|="[^"]*Infinity/);
});

test('every edge of 100,000 poses is drawn, in a few layers', () => {
  const { scene, before } = Session.ofSample('city');
  const drawing = new Drawing(scene, before);
  const layers = drawing.layers({ frame: before, parts: drawing.usualParts });
  const lines = layers
    .filter(({ shape }) => shape === 'lines')
    .reduce((sum, { positions }) => sum + positions.length / 6, 0);
  expect(indicesOf(scene.edgeKinds, EdgeKind.odometry)).toHaveLength(99_999);
  expect(lines).toBe(scene.edgeKinds.length);
  expect(layers.length).toBeLessThan(PARTS.length);
});
