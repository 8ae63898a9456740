import { expect, test } from 'vitest';
import { analyze, minimumDegree, planGraph } from '../../../factor/cholesky/plan-matrix.ts';
import { graphOf, torusLinks } from '../ordering/graphs.ts';

function plans(side: number, groups?: Int32Array) {
  const graph = graphOf(Array<number>(side * side).fill(6), torusLinks(side));
  const greedy = analyze(graph, minimumDegree(graph, groups).order);
  return { greedy, chosen: planGraph(graph, groups) };
}

test('a problem too small to repay dissection keeps minimum degree', () => {
  const { greedy, chosen } = plans(25);
  expect(chosen).toEqual(greedy);
});

test('a large mesh is dissected, and its last group still goes last', () => {
  const groups = new Int32Array(150 * 150);
  groups[777] = 1;
  const { greedy, chosen } = plans(150, groups);
  expect(chosen.cost).toBeLessThan(0.7 * greedy.cost);
  expect(chosen.bytes).toBeLessThan(greedy.bytes);
  expect(chosen.variables.items.at(-1)).toBe(777);
});
