import { inverse, Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { marginals, optimize, PinholeIntrinsics, reparameterize, type Graph } from '../../../src/index.ts';
import { DenseCovariance, expectClose } from '../marginals/oracle.ts';
import { seenOnce, sharedLens, survey } from './scenes.ts';

/** The dense inverse, without the rows and columns that the answers say they hold. */
function denseInGauge(graph: Graph): DenseCovariance {
  const { gauge } = marginals(graph);
  const isFree = [...graph.vertices()].flatMap(({ id, type, fixed }) => {
    const held = gauge.find(({ vertex }) => vertex === id)?.held ?? [];
    return fixed ? [] : (type.increment?.order ?? []).map((name) => !held.includes(name));
  });
  const free = [...isFree.keys()].filter((row) => isFree[row]);
  return new DenseCovariance(graph, (information) => {
    const part = inverse(information.selection(free, free));
    const whole = Matrix.zeros(information.rows, information.columns);
    part.apply((row, column) => whole.set(free[row], free[column], part.get(row, column)));
    return whole;
  });
}

function solved(graph: Graph, change: (graph: Graph) => void = () => {}): Graph {
  change(graph);
  optimize(graph);
  return graph;
}

test.each<[string, () => Graph, number[]]>([
  ['cameras with their own intrinsics', () => solved(survey(5, 30)), [6, 1]],
  [
    'a sparse reduced system',
    () => solved(survey(30, 110), (own) => reparameterize(own, { intrinsics: 'fixed' })),
    [6, 1],
  ],
  ['inverse depths', () => solved(survey(5, 30), (own) => reparameterize(own, { points: 'inverse-depth' })), [6, 1]],
  [
    'shared intrinsics',
    () => solved(sharedLens(PinholeIntrinsics, [800, 780, 3, 2], [800, 780, 3, 2, 0, 0, 0, 0], 1)),
    [6, 1],
  ],
  ['one fixed camera', () => solved(survey(5, 30), (own) => own.fix(2)), [1]],
  ['two fixed cameras', () => solved(survey(5, 30), (own) => [1, 3].forEach((id) => own.fix(id))), []],
])('with %s, the blocks are those of a dense inverse in the stated gauge', (_, make, heldCounts) => {
  const graph = make();
  const [answers, dense] = [marginals(graph), denseInGauge(graph)];
  expect(answers.gauge.map(({ held }) => held.length)).toEqual(heldCounts);
  expect(answers.covariances()).toHaveLength(graph.vertexCount);
  for (const { row, values } of answers.covariances()) expectClose(values, dense.block(row, row), 1e-5);
  expectClose(answers.cross(4, 31).values, dense.block(4, 31), 1e-5);
  expectClose(answers.cross(32, 31).values, dense.block(32, 31), 1e-5);
});

test('a point that is seen once is listed, and changes no other covariance', () => {
  const graph = solved(seenOnce(survey(5, 30), 10));
  const answers = marginals(graph);
  expect(answers.undetermined).toEqual([10]);
  graph.removeVertex(10);
  for (const { row, values } of marginals(graph).covariances())
    expectClose(answers.covariance(row).values, values, 1e-7);
});

test('a camera that shares too few points with the others is listed, with the points that move along', () => {
  const graph = solved(survey(5, 40));
  for (const { handle, vertices } of graph.edges()) {
    const [point, camera] = vertices.map(Number);
    if (point < 12 ? camera !== 1 : camera === 1 && point > 13) graph.removeEdge(handle);
  }
  expect(marginals(graph).undetermined).toEqual([1, 5, 6, 7, 8, 9, 10, 11]);
});
