import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { BatchMap } from '../../solvers/robust/factored-map.ts';
import { innovation, innovationWithout, offsetOf, strain } from '../../solvers/robust/offsets.ts';
import { timesOf } from '../../solvers/robust/revisits.ts';
import { Between2, optimize, simulate } from '../../src/index.ts';
import { loadGraph } from '../../src/node.ts';
import { dataPath, dataTest } from '../data.ts';
import { addFalseRuns, judgeGnc, judgeReplay, scaled } from './scenes.ts';

const OLSON = [44.72, 0, 0, 44.72, 0, 44.72];

test.each(['manhattan', 'sphere'] as const)(
  'the misfits of edges in a %s are what solving with and without them gives',
  (world) => {
    const { graph } = simulate(world, { poses: 150, seed: 3 });
    const loops = [...graph.edges()].filter(({ vertices: [from, to] }) => Math.abs(to - from) > 1);
    const [one, other] = loops.slice(-2).map(({ handle }) => handle);
    const solved = (...without: number[]) => {
      const copy = graph.clone();
      for (const edge of without) copy.removeEdge(edge);
      const { chi2 } = optimize(copy, { tolerance: 1e-12 });
      const store = graph.store.clone();
      store.vertices.copyEstimates(copy.store.vertices);
      return { chi2, map: new BatchMap(new Arena(), store, copy.store.countedEdges(), timesOf(store)) };
    };
    const [all, withoutOne, withoutOther, withoutBoth] = [solved(), solved(one), solved(other), solved(one, other)];
    expect(strain(offsetOf(all.map, [one])).chi2 / (all.chi2 - withoutOne.chi2)).toBeCloseTo(1, 1);
    const offset = offsetOf(withoutOne.map, [one]);
    expect(innovation(offset).chi2 / (all.chi2 - withoutOne.chi2)).toBeCloseTo(1, 1);
    // Setting the other free is the same as never having had it, for the error that the edge has then.
    const { errors } = offsetOf(withoutBoth.map, [one]);
    const freed = innovationWithout(withoutOne.map, { ...offset, errors }, offsetOf(withoutOne.map, [other]));
    expect(freed.chi2 / (withoutOther.chi2 - withoutBoth.chi2)).toBeCloseTo(1, 1);
  },
);

test.each([
  ['in batch', judgeGnc],
  ['in a replay', judgeReplay],
])('a run that a loose end of the path could bend to fit is rejected %s', (_, judge) => {
  // The information is thirty times too small, so the bend costs less than the stated gate of one edge.
  const graph = scaled(simulate('manhattan', { poses: 600, seed: 4 }).graph, 1 / 30);
  const { information } = [...graph.edges()][0];
  // The path goes 20 m on, turns round, and comes back. The run has it 6 m further along than it is.
  for (let id = 600; id <= 642; id++)
    graph.addEdge(Between2, [id - 1, id], id === 621 || id === 622 ? [0, 0, Math.PI / 2] : [1, 0, 0], { information });
  const run = Array.from({ length: 8 }, (_, at) =>
    graph.addEdge(Between2, [607 - at, 635 + at], [6, 0, Math.PI], { information }),
  );
  const plain = graph.clone();
  const clean = graph.clone();
  for (const edge of run) clean.removeEdge(edge);
  expect(optimize(plain).chi2 - optimize(clean).chi2).toBeLessThan(21);
  expect(judge(graph, run)).toMatchObject({ precision: 1, recall: 1 });
});

dataTest('runs of false closures leave manhattan3500 within 0.25 m', async () => {
  const clean = await loadGraph(dataPath('pose2d/manhattan3500_olson.g2o'));
  for (const seed of [1, 2, 3, 4, 5, 6, 7, 8, 66, 175, 191]) {
    const graph = clean.clone();
    expect.soft(judgeGnc(graph, addFalseRuns(graph, seed, 100, 10, OLSON)).distance, `seed ${seed}`).toBeLessThan(0.25);
  }
});

dataTest('gnc rejects under 0.5% of the loops of each public pose graph', async () => {
  for (const file of ['pose2d', 'pose3d'].flatMap((folder) =>
    readdirSync(dataPath(folder)).map((name) => `${folder}/${name}`),
  )) {
    const graph = await loadGraph(dataPath(file));
    const { outliers = [] } = optimize(graph, { robust: 'gnc' });
    expect.soft(outliers.length, file).toBeLessThan(0.005 * (graph.edgeCount - graph.vertexCount + 1));
  }
});

dataTest('heavy noise is not taken for false edges', async () => {
  const summary = optimize(await loadGraph(dataPath('pose2d/M3500c.g2o')), { robust: 'gnc' });
  expect(summary.outliers).toEqual([]);
  expect(summary.cost).toBeLessThan(2554.74);
});

dataTest('no edge that fits far within its stated noise is an outlier', async () => {
  const { outliers = [] } = optimize(await loadGraph(dataPath('wild/lidar_gnss_priors.g2o')), { robust: 'gnc' });
  expect(outliers.length).toBeLessThan(8);
  expect(Math.min(...outliers.map(({ chi2 }) => chi2))).toBeGreaterThan(1);
});

for (const name of ['manhattan3500_random1000', 'manhattan3500_localgroups100x10', 'sphere2500_random1000']) {
  dataTest(`a replay with gnc finds the false loops of ${name}`, async () => {
    const graph = await loadGraph(dataPath(`outliers/${name}.g2o`));
    const { distance, precision, recall } = judgeReplay(
      graph,
      Array.from(graph.edges(), ({ handle }) => handle).slice(-1000),
    );
    expect(distance).toBeLessThan(0.25);
    expect(Math.min(precision, recall)).toBeGreaterThanOrEqual(0.97);
  });
}
