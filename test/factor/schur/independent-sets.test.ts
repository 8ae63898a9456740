import { expect, test } from 'vitest';
import { Random } from '../../../datasets/simulate/random.ts';
import { guidedSet, independentCliques, maximalSet } from '../../../factor/schur/independent-sets.ts';
import { NONE, partition } from '../../../factor/schur/partition.ts';
import { graphOf, type BlockPattern } from '../../../factor/schur/pattern.ts';
import type { Link } from './systems.ts';

function patternOf(sizes: readonly number[], links: readonly Link[]): BlockPattern {
  const [rows, columns] = [0, 1].map((end) => Int32Array.from(links, (link) => link[end]));
  return { sizes: Int32Array.from(sizes), rows, columns };
}

test('a maximal set is independent and cannot grow, and cliques are whole and apart', () => {
  for (let seed = 0; seed < 100; seed++) {
    const random = new Random(seed);
    const nodes = Array.from({ length: 1 + random.below(30) }, (_, node) => node);
    const anyLink = (): Link => [random.below(nodes.length), random.below(nodes.length)];
    const links = Array.from({ length: random.below(80) }, anyLink).filter(([a, b]) => a !== b);
    const areLinked = (one: number, other: number) => links.some((link) => link.includes(one) && link.includes(other));
    const sizes = nodes.map(() => 1 + random.below(6));
    const graph = graphOf(patternOf(sizes, links));

    const marks = maximalSet(graph);
    const isBesideMark = (node: number) =>
      nodes.some((other) => other !== node && marks[other] && areLinked(node, other));
    expect(nodes.filter((node) => Boolean(marks[node]) === isBesideMark(node))).toEqual([]);

    const cliqueOf = independentCliques(graph);
    const members = nodes.filter((node) => cliqueOf[node] !== NONE);
    const isWrong = (node: number, other: number) => areLinked(node, other) !== (cliqueOf[node] === cliqueOf[other]);
    expect(members.filter((node) => members.some((other) => other !== node && isWrong(node, other)))).toEqual([]);
  }
});

test('of a chain, single nodes cover half and cliques two thirds', () => {
  const links = Array.from({ length: 299 }, (_, node): Link => [node, node + 1]);
  const graph = graphOf(patternOf(new Array(300).fill(3), links));
  expect(maximalSet(graph).filter(Boolean)).toHaveLength(150);
  expect(independentCliques(graph).filter((clique) => clique !== NONE)).toHaveLength(200);
});

test('the guided ordering goes by kind and not by size, and takes no kind that is linked to itself', () => {
  const [POSE, LENS, POINT] = [0, 1, 2];
  const kinds = Int32Array.of(POSE, POSE, LENS, POINT, POINT, POINT);
  const views = [3, 4, 5].flatMap((point) => [0, 1, 2].map((other): Link => [other, point]));
  const sizes = [6, 6, 3, 3, 3, 3];
  expect([...guidedSet(patternOf(sizes, views), kinds)]).toEqual([0, 0, 0, 1, 1, 1]);
  expect([...guidedSet(patternOf(sizes, [...views, [3, 4], [0, 2]]), kinds)]).toEqual([1, 1, 0, 0, 0, 0]);
});

test('linked pivots are refused', () => {
  expect(() => partition(patternOf([3, 3], [[1, 0]]), Uint8Array.of(1, 1))).toThrow('Blocks 1 and 0 are linked');
});
