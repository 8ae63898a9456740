import { expect, test } from 'vitest';
import { analyze } from '../../../factor/cholesky/analyze.ts';
import { planBytes, planCost, planGraph } from '../../../factor/cholesky/plan-matrix.ts';
import { minimumDegree } from '../../../factor/ordering/minimum-degree.ts';
import { Scratch } from '../../../factor/scratch.ts';
import { graphOf, torusLinks } from '../ordering/graphs.ts';

function plans(side: number, groups?: Int32Array) {
  const graph = graphOf(Array<number>(side * side).fill(6), torusLinks(side));
  const greedy = analyze(graph, minimumDegree(graph, groups, new Scratch()));
  return { greedy, chosen: planGraph(graph, groups, new Scratch()) };
}

test('a problem too small to repay dissection keeps minimum degree', () => {
  const { greedy, chosen } = plans(50);
  expect(chosen).toEqual(greedy);
});

test('a large mesh is dissected, and its last group still goes last', () => {
  const groups = new Int32Array(150 * 150);
  groups[777] = 1;
  const { greedy, chosen } = plans(150, groups);
  expect(planCost(chosen)).toBeLessThan(0.7 * planCost(greedy));
  expect(planBytes(chosen)).toBeLessThan(planBytes(greedy));
  expect(chosen.variables.items.at(-1)).toBe(777);
});
