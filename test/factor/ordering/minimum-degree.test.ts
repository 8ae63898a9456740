import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { BlockGraph } from '../../../factor/ordering/block-graph.ts';
import { minimumDegree } from '../../../factor/cholesky/plan-matrix.ts';
import { arbitraryProblem, expanded, factorCost, fromLists, graphOf, gridLinks, isPermutation } from './graphs.ts';
import { starLinks, type Link } from './graphs.ts';

const SEED = 1996;
const MILLION = 1_000_000;

const order = (graph: BlockGraph, groups?: Int32Array) => minimumDegree(graph, groups).order;
const fill = (graph: BlockGraph, groups?: Int32Array) => factorCost(graph, order(graph, groups)).blocks;
const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

/** Exact weighted minimum degree, on the elimination graph itself. */
function exactMinimumDegree(graph: BlockGraph, groups?: Int32Array): Int32Array {
  const left = new Map(fromLists(expanded(graph).neighbors).map((list, node) => [node, new Set(list)]));
  const key = ([node, neighbors]: [number, Set<number>]) =>
    MILLION * (groups?.[node] ?? 0) + sum([...neighbors].map((other) => graph.sizes[other]));
  return graph.sizes.map(() => {
    const [pivot, clique] = [...left].reduce((best, entry) => (key(entry) < key(best) ? entry : best));
    left.delete(pivot);
    for (const node of clique) {
      left.get(node)?.delete(pivot);
      for (const other of clique) if (other !== node) left.get(node)?.add(other);
    }
    return pivot;
  });
}

test('an empty graph has an empty order', () => {
  expect(order(graphOf(0, [], [[]]))).toHaveLength(0);
});

test('every node is ordered once, and lower groups go first', () => {
  const property = fc.property(arbitraryProblem(120), ({ graph, groups }) => {
    expect(isPermutation(order(graph), groups.length)).toBe(true);
    const grouped = order(graph, groups);
    expect(isPermutation(grouped, groups.length)).toBe(true);
    expect(grouped.map((node) => groups[node])).toEqual(groups.toSorted());
  });
  fc.assert(property, { seed: SEED, numRuns: 300 });
});

test('the order does not depend on where the arena has room, nor on what it held', () => {
  const property = fc.property(arbitraryProblem(60), ({ graph, groups }) => {
    const padded = { ...graph, cliques: { ...graph.cliques, items: Int32Array.of(...graph.cliques.items, ...groups) } };
    expect(order(padded, groups)).toEqual(order(graph, groups));
  });
  fc.assert(property, { seed: SEED });
});

test('a tree has no fill', () => {
  const property = fc.property(fc.array(fc.nat(), { maxLength: 300, size: 'max' }), (choices) => {
    const links = choices.map((choice, node): Link => [node + 1, choice % (node + 1)]);
    expect(fill(graphOf(links.length + 1, links))).toBe(links.length);
  });
  fc.assert(property, { seed: SEED });
});

test.each([false, true])('the work is close to that of exact minimum degree (groups: %s)', (grouped) => {
  const ratios = fc.sample(arbitraryProblem(70), { seed: SEED, numRuns: 100 }).map((problem) => {
    const { graph } = problem;
    const groups = grouped ? problem.groups : undefined;
    return factorCost(graph, order(graph, groups)).flops / factorCost(graph, exactMinimumDegree(graph, groups)).flops;
  });
  expect(sum(ratios) / ratios.length).toBeLessThan(1.03);
  expect(Math.max(...ratios)).toBeLessThan(1.6);
});

test('cliques give about the fill of the links that they stand for', () => {
  const graphs = fc.sample(arbitraryProblem(150), { seed: SEED, numRuns: 100 }).map(({ graph }) => graph);
  expect(sum(graphs.map((graph) => fill(graph)))).toBeLessThan(
    1.02 * sum(graphs.map((graph) => fill(expanded(graph)))),
  );
});

test('degrees count scalar columns, so that fill falls between the small nodes of a cycle', () => {
  const cycle: Link[] = [...gridLinks(4, 1), [3, 0]];
  expect(order(graphOf([9, 2, 9, 2], cycle))[0] % 2).toBe(0);
  expect(order(graphOf([2, 9, 2, 9], cycle))[0] % 2).toBe(1);
});

test('a dense node goes last in its own group', () => {
  const groups = Int32Array.from({ length: 1000 }, (_, node) => (node < 600 ? 1 : 3));
  expect(order(graphOf(1000, starLinks(1000)), groups)[599]).toBe(0);
});

test.each([
  ['chain', () => graphOf(MILLION, gridLinks(MILLION, 1))],
  ['star', () => graphOf(MILLION, starLinks(MILLION))],
])('a %s of a million nodes has no fill', (_, build) => {
  const graph = build();
  const result = order(graph);
  expect(isPermutation(result, MILLION)).toBe(true);
  expect(factorCost(graph, result).blocks).toBe(MILLION - 1);
});

test('a node in a great many cliques is dense', () => {
  const count = 300_000;
  const cliques = starLinks(count).map((link) => [...link]);
  expect(order(graphOf(count, [], cliques)).at(-1)).toBe(0);
});
