import { describe, expect, test } from 'vitest';
import type { Random } from '../../../datasets/simulate/random.ts';
import * as slam from '../../../src/index.ts';
import { Graph, IncrementalSolver, marginals, optimize, type OptimizeOptions } from '../../../src/index.ts';
import { INTRINSICS_ID, sharedLens, survey } from '../bundle/scenes.ts';
import { expectClose } from '../marginals/oracle.ts';
import { DenseProblem } from './oracle.ts';
import { addTo, drive, LANDMARK, replayed, seeds, TIGHT, type Step } from './scenes.ts';

const mask = (length: number, ...held: number[]) => Array.from({ length }, (_, at) => held.includes(at));

/** A few vertices each hold a few entries, so that any part of the gauge may be left. */
function scattered(seed: number, space: 2 | 3, origin = 0): Step[] {
  const optionsOf = (id: number, _: number[], random: Random) => {
    const length = id < LANDMARK ? 3 * space - 3 : space;
    const isChosen = id === seed % 5 || random.below(5) === 0;
    return { fixed: Array.from({ length }, (__, at) => isChosen && (at === seed % length || random.below(4) === 0)) };
  };
  return drive(seed, { space, origin, optionsOf });
}

/** The held entries that are numbers of their own, as those of a `Pose3` are not. */
function expectUnmoved(graph: Graph, before: Graph, label = ''): void {
  for (const { id, type, held, estimate = [] } of before.vertices()) {
    const shift = type.identity.length - type.dimension;
    held?.forEach((isHeld, at) => {
      if (isHeld && (shift === 0 || at >= 6)) expect(graph.estimate(id)[at + shift], label).toBe(estimate[at + shift]);
    });
  }
}

function expectSolved(graph: Graph, answers: slam.Marginals, share: number, label = ''): void {
  const dense = new DenseProblem(graph);
  expect(dense.gain, label).toBeLessThan(share * dense.chi2);
  expect(answers.undetermined, label).toEqual([]);
  expect(answers.gauge.flatMap(({ held }) => held).length, label).toBe(dense.freedoms);
  const ids = Array.from(graph.vertices(), ({ id }) => id).slice(0, 12);
  expectClose(answers.joint(ids).values, dense.joint(ids, answers.gauge), 1e-3);
  for (const { row, values } of answers.covariances())
    graph.vertex(row).held?.forEach((isHeld, at) => isHeld && expect(Math.hypot(...values[at])).toBe(0));
}

function withHolds(graph: Graph, holds: Record<number, boolean[] | boolean>): Graph {
  const copy = new Graph();
  for (const { id, type, estimate } of graph.vertices())
    copy.addVertex(type, id, estimate, { fixed: holds[Number(id)] ?? false });
  for (const { type, vertices, measurement, information } of graph.edges())
    copy.addEdge(type, vertices, measurement, { information });
  return copy;
}

describe('in maps', () => {
  test.each([
    [2, 0],
    [3, 0],
    [2, 5e5],
  ] as const)(
    'minimum, gauge and covariances are those without the held columns, in %dD and %d from the origin',
    (space, origin) => {
      for (const seed of seeds(3)) {
        const steps = scattered(seed, space, origin);
        const given = addTo(new Graph(), ...steps);
        const graph = given.clone();
        expect(optimize(graph), `seed ${seed}`).toMatchObject({ status: 'converged', freeVertices: [] });
        expectUnmoved(graph, given);
        expectSolved(graph, marginals(graph), 1e-6, `seed ${seed}`);
        const { solver, summaries } = replayed(steps);
        expect(summaries.at(-1), `seed ${seed}, live`).toMatchObject({ status: 'converged', waiting: [] });
        expectUnmoved(solver.toGraph(), given);
        expectSolved(solver.toGraph(), solver.marginals, 1e-6, `seed ${seed}, live`);
      }
    },
  );

  test('no method and no start moves them', () => {
    const optionsOf = (id: number) => ({
      fixed: id === 0 || (id === 2 ? mask(3, 1, 2) : id === LANDMARK + 3 && mask(2, 0)),
    });
    const given = addTo(new Graph(), ...drive(1, { space: 2, poses: 8, optionsOf }));
    for (const id of [1, 3, 4, 5]) given.setEstimate(id, [0, 0, 3]);
    const { chi2 } = optimize(given.clone());
    const methods: OptimizeOptions[] = [
      ...(['gn', 'lm', 'dogleg'] as const).map((solver) => ({ solver })),
      ...(['cholesky', 'qr', 'schur', 'pcg'] as const).map((linear) => ({ linear })),
      ...(['odometry', 'tree', 'chordal', 'stages'] as const).map((init) => ({ init })),
      { robust: 'gnc' },
    ];
    for (const method of methods) {
      const graph = given.clone();
      expect(optimize(graph, method).chi2, JSON.stringify(method)).toBeCloseTo(chi2, 4);
      expectUnmoved(graph, given);
    }
  });

  test('poses in space whose height, roll and pitch are held stay in their plane, and leave three freedoms', () => {
    const steps = drive(1, { space: 3, optionsOf: (id) => ({ fixed: id < LANDMARK && mask(6, 2, 3, 4) }) });
    for (const { vertices } of steps) vertices[0][2] = [...(vertices[0][2] ?? []).slice(0, 2), 0, 0, 0, 0, 1];
    const graph = addTo(new Graph(), ...steps);
    optimize(graph);
    for (const own of [graph, replayed(steps).solver.toGraph()]) {
      for (const id of steps.keys()) expect(Math.hypot(...own.estimate(id).slice(2, 5))).toBe(0);
      expect(marginals(own).gauge).toEqual([{ vertex: 0, held: ['x', 'y', 'qz'] }]);
    }
  });

  test('they count for observability', () => {
    const graph = new Graph();
    graph.addVertex(slam.Pose2, 0, [0, 0, 0], { fixed: true });
    graph.addVertex(slam.Point2, 1, [1, 3], { fixed: [false, true] });
    graph.addEdge(slam.Range2, [0, 1], [5], { sigmas: [0.1] });
    const solver = new IncrementalSolver(graph, TIGHT);
    expect(optimize(graph)).toMatchObject({ freeVertices: [], warnings: [] });
    expect(solver.update()).toMatchObject({ waiting: [], warnings: [] });
    for (const [own, answers] of [
      [graph, marginals(graph)],
      [solver, solver.marginals],
    ] as const) {
      expectClose([own.estimate(1)], [[4, 3]], 1e-7);
      expectClose(
        answers.covariance(1).values,
        [
          [((0.1 * 5) / 4) ** 2, 0],
          [0, 0],
        ],
        1e-6,
      );
    }
  });

  test('what they leave free is named, and solved as far as it can be', () => {
    const graph = new Graph();
    graph.addVertex(slam.Pose3, 0, [0, 0, 0, 0, 0, 0, 1], { fixed: true });
    graph.addVertex(slam.Point3, 1, [1, 0.5, 3], { fixed: mask(3, 2) });
    graph.addEdge(slam.Range3, [0, 1], [5]);
    const { chi2, freeVertices } = optimize(graph);
    expect(chi2).toBeLessThan(1e-12);
    expect(graph.estimate(1)[2]).toBe(3);
    expect(freeVertices.map(({ directions }) => directions.map((own) => Math.abs(own[2])))).toEqual([[0]]);
  });

  test('a window keeps what the held entries of its past have said', () => {
    for (const seed of seeds(2)) {
      const optionsOf = (id: number) => ({
        fixed: id === 0 ? mask(3, 0, 1) : id === 1 ? mask(3, 2) : id === LANDMARK + 2 && mask(2, 1),
      });
      const steps = drive(seed, { space: 2, poses: 7, optionsOf });
      const graph = addTo(new Graph(), ...steps);
      const { chi2 } = optimize(graph);
      const { solver } = replayed(steps, TIGHT, 3);
      expect(solver.marginals.gauge).toEqual([]);
      expect(solver.chi2() / chi2).toBeCloseTo(1, 1);
      expectClose([solver.estimate(6)], [graph.estimate(6)], 5e-3, 1);
      expectClose(solver.marginals.joint([5, 6]).values, new DenseProblem(graph).joint([5, 6]), 3e-2);
    }
  });

  test('fix and free take the place of single holds, and a failed update brings those back', () => {
    const steps = drive(1, { space: 2, optionsOf: (id) => ({ fixed: id === 0 || (id === 3 && mask(3, 1)) }) });
    const { solver } = replayed(steps);
    solver.free(3);
    solver.addEdge(slam.Between2, [0, 1], [1e200, 0, 0]);
    expect(() => solver.update()).toThrow(slam.SolveError);
    expect(solver.toGraph().vertex(3).held).toEqual(mask(3, 1));
    solver.free(3);
    solver.update();
    const graph = solver.toGraph();
    expect(graph.vertex(3).held).toBeUndefined();
    expectSolved(graph, solver.marginals, 1e-6);
  });

  test('the certificate stays below the chi2 of the free graph, and names the holds', () => {
    const { graph: free } = slam.simulate('manhattan', { poses: 60 });
    const graph = withHolds(free, { 0: true, 50: mask(3, 0) });
    graph.setEstimate(50, graph.estimate(50).with(0, graph.estimate(50)[0] + 5));
    const { certificate } = optimize(graph, { certify: true });
    expect(certificate?.lowerBound).toBeLessThanOrEqual(optimize(free).chi2);
    expect(certificate).toMatchObject({
      proved: false,
      statement: expect.stringMatching(/does not prove.*held entries/),
    });
  });
});

describe('in bundles', () => {
  const lens = () => sharedLens(slam.PinholeIntrinsics, [520, 480, 0, 0], [500, 500, 3, -2, 0, 0, 0, 0], 0.5);
  const cases: [string, () => Graph][] = [
    ["a camera's position", () => withHolds(survey(4, 20), { 1: mask(9, 0, 1, 2) })],
    ["one point's height", () => withHolds(survey(4, 20), { 9: mask(3, 2) })],
    ['a principal point', () => withHolds(lens(), { [INTRINSICS_ID]: mask(4, 2, 3) })],
    [
      "the cameras' distortion",
      () => withHolds(survey(4, 20), Object.fromEntries([0, 1, 2, 3].map((id) => [id, mask(9, 7, 8)]))),
    ],
    ['the scale, on a second camera', () => withHolds(survey(4, 20), { 0: mask(9, 0, 1, 2, 3, 4, 5), 1: mask(9, 0) })],
    [
      "some points' heights",
      () => withHolds(survey(4, 20), { 5: mask(3, 2), 9: mask(3, 2), 14: mask(3, 2), 20: mask(3, 2) }),
    ],
  ];

  test('a vertex with held entries keeps its type', () => {
    const graph = withHolds(survey(4, 20), { 9: mask(3, 2) });
    expect(() => slam.reparameterize(graph, { points: 'inverse-depth' })).toThrow(
      /Point3 9 has held entries or bounds/,
    );
  });

  test.each(cases)('%s can be held', (_, make) => {
    const given = make();
    const graph = given.clone();
    const { status, chi2 } = optimize(graph, { tolerance: 1e-10 });
    expect(status).toBe('converged');
    expectUnmoved(graph, given);
    expectSolved(graph, marginals(graph), 1e-6);
    for (const method of [{ solver: 'dogleg' }, { linear: 'pcg' }] as const) {
      const other = given.clone();
      expect(optimize(other, method).chi2 / chi2).toBeCloseTo(1, 2);
      expectUnmoved(other, given);
    }
    const solver = new IncrementalSolver(given, { tolerance: 1e-6 });
    expect(solver.update().status).toBe('converged');
    expect(solver.chi2() / chi2).toBeCloseTo(1, 2);
    expectUnmoved(solver.toGraph(), given);
  });
});
