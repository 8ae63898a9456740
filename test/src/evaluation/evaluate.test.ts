import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { composePoses, defineVertex, evaluate, Graph, InputError, Point2, Pose2, Pose3 } from '../../../src/index.ts';
import { readGraph, writeGraph } from '../../../src/index.ts';
import { blockslam } from '../command.ts';
import { scratchFolder } from '../scratch.ts';
import { EVO_FIGURES } from './evo-figures.ts';
import { FLIGHTS } from './flights.ts';

const near = (numbers: Iterable<number>, digits = 9) => Array.from(numbers, (entry) => expect.closeTo(entry, digits));
const flight = (name = 'a denser truth'): Graph[] => FLIGHTS[name].map((text: string) => readGraph(text));

function graphOf(
  poses: number[][],
  { times = [] as (number | undefined)[], firstId = 0, type = undefined } = {},
): Graph {
  const graph = new Graph();
  poses.forEach((pose, at) =>
    graph.addVertex(type ?? (pose.length === 3 ? Pose2 : Pose3), firstId + at, pose, { time: times[at] }),
  );
  return graph;
}

function moved(graph: Graph, motion: number[]): Graph {
  const copy = graph.clone();
  for (const { id, estimate } of graph.vertices()) copy.setEstimate(id, composePoses(motion, estimate));
  return copy;
}

const alongX = (...places: number[]) => places.map((x) => [x, 0, 0, 0, 0, 0, 1]);
const TURN = [3, -4, 5, 0.1, 0.7, -0.5, 0.5];

test.each(EVO_FIGURES)("%s, aligned by %s, gives evo's figures", (name, align, delta, poses, ate, rpe) => {
  const found = evaluate(...flight(name), { align, delta });
  expect(found.poses).toBe(poses);
  expect(Object.values(found.ate)).toEqual(near(ate));
  expect(Object.values(found.rpe)).toEqual(near(rpe));
  expect(found.warnings).toEqual([]);
});

describe('the alignment', () => {
  test('is the motion that was applied', () => {
    const [, truth] = flight();
    const estimate = truth.clone();
    for (const { id, estimate: pose } of truth.vertices())
      estimate.setEstimate(
        id,
        pose.map((entry, at) => (at < 3 ? entry / 4 : entry)),
      );
    const { alignment, ate, rpe } = evaluate(estimate, moved(truth, TURN), { align: 'similarity' });
    const sign = Math.sign(alignment.pose[6]);
    expect(alignment.pose.map((entry, at) => (at < 3 ? entry : sign * entry))).toEqual(near(TURN));
    expect([alignment.scale, ate.max, rpe.max]).toEqual(near([4, 0, 0]));
  });

  test('is as good at UTM coordinates', () => {
    const far = flight().map((graph) => moved(graph, [500_000, 5_000_000, 100, 0, 0, 0, 1]));
    const [here, there] = [flight(), far].map((graphs) => evaluate(...graphs, { align: 'similarity' }));
    expect([there.ate.rmse, there.rpe.rmse]).toEqual(near([here.ate.rmse, here.rpe.rmse], 8));
  });

  test.each([[TURN], [[0, 0, 0, 0, 0, 1, 0]], [[0, 0, 0, 0, 0, 0, 1]]])('lays a line on a line (%#)', (motion) => {
    const graphs = [moved(graphOf(alongX(0, 2, 4)), motion), graphOf(alongX(0, 1, 2))];
    expect(evaluate(...graphs).ate.rmse).toBeCloseTo(Math.sqrt(2 / 3), 12);
    const { ate, alignment } = evaluate(...graphs, { align: 'similarity' });
    expect([ate.max, alignment.scale]).toEqual(near([0, 0.5], 12));
  });

  test('never mirrors space', () => {
    const corners = (side: number) =>
      [1, -1]
        .flatMap((sign) => [
          [3 * sign, 0, 0],
          [0, 2 * sign, 0],
          [0, 0, side * sign],
        ])
        .map((at) => [...at, 0, 0, 0, 1]);
    expect(evaluate(graphOf(corners(-1)), graphOf(corners(1))).ate.max).toBeCloseTo(2, 12);
  });

  test('copes with a path that stands still', () => {
    const [still, moving] = [graphOf(alongX(0.1, 0.1, 0.1)), graphOf(alongX(0, 1, 2))];
    expect(evaluate(still, moving, { align: 'similarity' })).toMatchObject({
      ate: { max: 1 },
      alignment: { scale: 1 },
    });
    expect(evaluate(moving, still, { align: 'similarity' }).warnings).toEqual([expect.stringContaining('to a point')]);
  });
});

describe('pairing', () => {
  test('by time takes the nearest in any order, and the first of two as near', () => {
    const estimate = graphOf(alongX(20, 10, 30), { times: [2, 1, 3] });
    const truth = graphOf(alongX(99, 20, 99, 10, 99), { times: [2 + 1 / 256, 2 - 1 / 256, 3.011, 0.999, 0.999] });
    expect(evaluate(estimate, truth, { align: 'none' })).toMatchObject({ poses: 2, pairedBy: 'time', ate: { max: 0 } });
  });

  test('says what it leaves out', () => {
    const estimate = graphOf(alongX(0, 1, 2), { times: [5, undefined, 7] });
    estimate.addVertex(Pose3, 3);
    estimate.addVertex(Point2, 4, [0, 0]);
    expect(evaluate(estimate, graphOf(alongX(0, 1, 2), { times: [5, 6, 7] })).warnings).toEqual([
      'The score leaves out 1 pose of the estimate with no value.',
      'The score leaves out 1 pose of the estimate with no time.',
    ]);
    expect(evaluate(graphOf(alongX(1, 2, 3), { firstId: 1 }), graphOf(alongX(0, 1, 2))).warnings).toEqual([
      'The estimate has 3 poses and the truth 3, which make 2 pairs by id.',
    ]);
  });

  test("by id takes a TUM file's whole times for ids, unless its rows pair better", () => {
    const poses = alongX(0, 1, 5, 14);
    const saved = readGraph(writeGraph(graphOf(poses, { firstId: 1 }), { format: 'tum' }));
    for (const firstId of [0, 1]) {
      const found = evaluate(saved, graphOf(poses, { firstId }), { align: 'none' });
      expect(found).toMatchObject({ poses: 4, pairedBy: 'id', ate: { max: 0 } });
    }
  });

  test("takes poses of the plane, and the user's own", () => {
    const HeadingFirst = defineVertex({
      name: 'HeadingFirst',
      identity: [0, 0, 0],
      dimension: 3,
      view: ([angle, x, y]) => Pose2.view([x, y, angle]),
      pose: (pose) => pose,
      retract: ({ angle, translation }, [turn, x, y]) => [angle.add(turn), ...translation.add([x, y])],
    });
    const estimate = graphOf(
      [
        [Math.PI / 2, 0, 0],
        [0, 3, 4],
      ],
      { type: HeadingFirst },
    );
    const truth = graphOf([
      [0, 0, 0],
      [3, 0, 0],
    ]);
    // The estimated step is (4, −3) in the body, and the true one (3, 0).
    for (const graph of [estimate, readGraph(writeGraph(estimate, { format: 'tum' }))]) {
      const { ate, rpe } = evaluate(graph, truth, { align: 'none' });
      expect([ate.min, ate.max, rpe.max]).toEqual(near([0, 4, Math.sqrt(10)]));
    }
  });
});

const three = (options = {}) => graphOf(alongX(0, 1, 2), options);

test.each([
  [[three({ times: [1, 2, 3] }), three({ times: [7, 8, 9] })], "times run from 1 to 3, and the truth's from 7 to 9"],
  [[three(), three({ firstId: 5 })], 'No poses have the same id'],
  [[three(), three(), { delta: 3 }], 'needs 4 pairs of poses, but the graphs make only 3'],
  [[three(), three(), { delta: 0 }], 'a whole number, 1 or more'],
  [[three(), three(), { align: 'sim3' }], 'no alignment "sim3"'],
  [[three(), three(), { alignment: 'none' }], 'no option "alignment"'],
  [[three(), new Graph()], 'the truth has no poses'],
  [[readGraph('EDGE_SE2 0 1 1 0 0'), three()], 'Optimize the graph first'],
  [[graphOf(alongX(0, 1e200, 2)), three()], 'too large'],
  [['a.tum', 'b.tum'], 'takes two graphs'],
])('what cannot be scored is an input error (%#)', (given, cause) => {
  expect(() => evaluate(...given)).toThrow(InputError);
  expect(() => evaluate(...given)).toThrow(cause);
});

describe('the command line', () => {
  function folderWith([estimate, truth]: (string | Uint8Array)[]) {
    const folder = scratchFolder();
    writeFileSync(join(folder, 'estimate.txt'), estimate);
    writeFileSync(join(folder, 'truth.csv'), truth);
    return {
      run: (line: string) => blockslam(folder, line),
      read: (name: string) => readFileSync(join(folder, name), 'utf8'),
    };
  }

  test("prints evo's figures, and refuses a wrong format with its line", () => {
    const [name, align, delta, poses, ate, rpe] = EVO_FIGURES[1];
    const { run } = folderWith(FLIGHTS[name]);
    const found = JSON.parse(run(`evaluate estimate.txt truth.csv --align ${align} --delta ${delta} --json`).stdout);
    expect([found.poses, found.ate.rmse, found.rpe.median]).toEqual(near([poses, ate[0], rpe[2]]));
    expect(run('evaluate estimate.txt truth.csv --truth-format kitti')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('truth.csv:1: a KITTI row needs 12 numbers'),
    });
  });

  test('draws both paths in their own plane, also far from the origin', () => {
    const corner = (length: number) =>
      [
        [0, 0],
        [length, 0],
        [length, 0.1],
      ].map(([x, z]) => [5e6 + x, 0, 5e6 + z, 0, 0, 0, 1]);
    const { run, read } = folderWith(
      [0.1, 0.2].map((length) => writeGraph(graphOf(corner(length)), { format: 'kitti' })),
    );
    expect(run('evaluate estimate.txt truth.csv --align none -o plot.svg').stdout).toMatch(/^ATE +0\.0816497 /m);
    const picture = read('plot.svg');
    expect(picture).toContain('x to the right, z up');
    const shapes = Array.from(picture.matchAll(/opacity="1.00".* d="m[^l]*l(.*)"/g), ([, steps]) => {
      const [firstX, firstY, secondX, secondY] = steps.match(/-?\d+/g).map(Number);
      return (firstX + secondX) / -(firstY + secondY);
    });
    expect(shapes).toEqual(near([2, 1], 2));
  });

  test('describes and draws a trajectory as a path, not as a graph that lacks its edges', () => {
    const { run, read } = folderWith(FLIGHTS['a denser truth']);
    const { stdout, stderr } = run('info truth.csv');
    expect([stdout, stderr]).toEqual([
      expect.stringMatching(/euroc\n.*250 Pose3\n.*1403715524 to 1403715530.225 s/s),
      '',
    ]);
    run('view truth.csv -o path.svg');
    expect(read('path.svg')).toMatch(/d="m[^l]*l[-\d ]{100}/);
  });
});
