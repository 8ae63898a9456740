import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Arena } from '../../../blockmatrix/wasm/arena.ts';
import { passesOf, type Copied } from '../../../blockmatrix/wasm/pass.ts';
import { Random } from '../../../datasets/simulate/random.ts';
import type { BlockGraph } from '../../../factor/ordering/block-graph.ts';
import { minimumDegree } from '../../../factor/cholesky/plan-matrix.ts';
import type * as Source from './assembly/dissection.ts';
import compiled from './assembly/dissection.ts?wasm';
import { arbitraryProblem, factorCost, fromLists, graphOf, gridLinks, isPermutation } from './graphs.ts';
import { starLinks, torusLinks, type Link } from './graphs.ts';

const SEED = 1973;
const NONE = new Int32Array(0);

const passes = passesOf<typeof Source>(compiled);
const arena = new Arena();
type Piece = Copied<ReturnType<typeof Source.coreOf>>;

const coreOf = (piece: Piece) => passes.coreOf(arena, piece);
const totalWeight = ({ graph }: Piece) => graph.weights.reduce((sum, weight) => sum + weight);
const order = (graph: BlockGraph, groups?: Int32Array) => passes.nestedDissection(arena, graph, groups);
const flops = (graph: BlockGraph) => factorCost(graph, order(graph)).flops;
const shifted = (links: Link[], by: number) => links.map(([a, b]): Link => [a + by, b + by]);
const separatorOf = (piece: Piece) => passes.findSeparator(arena, piece.graph);

function pieceOf({ sizes, neighbors }: BlockGraph): Piece {
  return { graph: { ...neighbors, weights: sizes }, names: sizes.map((_, node) => node) };
}

function piecesWithout(whole: Piece, removed: Int32Array, leafSize: number): Piece[] {
  const pieces: Piece[] = [];
  for (let piece; (piece = passes.pieceWithout(arena, whole, removed, leafSize, pieces.length));) pieces.push(piece);
  return pieces;
}

/** A grid of mixed sizes, with some links missing and some that go anywhere. */
function raggedGrid(random: Random): BlockGraph {
  const [width, height, depth] = [10 + random.below(30), 10 + random.below(30), 1 + random.below(4)];
  const sizes = Array.from({ length: width * height * depth }, () => [2, 3, 6][random.below(3)]);
  const missing = random.between(0, 0.5);
  const links = gridLinks(width, height, depth).filter(() => random.between(0, 1) > missing);
  for (let left = random.below(50); left > 0; left--)
    links.push([random.below(sizes.length), random.below(sizes.length)]);
  return graphOf(sizes, links);
}

test('small graphs, with cliques or with nothing at all, are ordered', () => {
  expect(order(graphOf(0, []))).toHaveLength(0);
  const property = fc.property(arbitraryProblem(60), ({ graph, groups }) =>
    isPermutation(order(graph, groups), groups.length),
  );
  fc.assert(property, { seed: SEED, numRuns: 50 });
});

test('every node is ordered once, lower groups go first, and the same inputs give the same order', () => {
  const random = new Random(SEED);
  for (let run = 0; run < 6; run++) {
    const graph = raggedGrid(random);
    const groups = graph.sizes.map(() => [0, 0, 0, 0, 1, 5][random.below(6)]);
    const before = structuredClone({ graph, groups });
    const result = order(graph, groups);
    expect(isPermutation(result, groups.length)).toBe(true);
    expect(result.map((node) => groups[node])).toEqual(groups.toSorted());
    expect({ graph, groups }).toEqual(before);
    expect(order(graph, groups)).toEqual(result);
  }
});

test("a separator of the core is one of the graph, and leaves no part with most of the core's weight", () => {
  const random = new Random(SEED);
  const cores = Array.from({ length: 20 }, () => pieceOf(raggedGrid(random))).flatMap((whole) =>
    piecesWithout(coreOf(whole), NONE, 200).map((core) => ({ whole, core })),
  );
  expect(cores.length).toBeGreaterThan(10);
  for (const { whole, core } of cores) {
    const weightOf = new Map(Array.from(core.names, (name, node) => [name, core.graph.weights[node]]));
    const separator = separatorOf(core).map((node) => core.names[node]);
    for (const { names } of piecesWithout(whole, separator, 20)) {
      expect(names.reduce((sum, name) => sum + (weightOf.get(name) ?? 0), 0)).toBeLessThan(0.76 * totalWeight(core));
    }
  }
});

test('a separator goes through the light nodes, though they are off the middle', () => {
  const [width, height, light] = [60, 20, 24];
  const sizes = Array.from({ length: width * height }, (_, node) => (node % width === light ? 2 : 6));
  const separator = separatorOf(pieceOf(graphOf(sizes, gridLinks(width, height))));
  expect(Array.from(separator, (node) => node % width)).toEqual(Array(height).fill(light));
});

test('a complete graph has no separator', () => {
  const links = Array.from({ length: 30 * 30 }, (_, pair): Link => [pair % 30, Math.floor(pair / 30)]);
  expect(separatorOf(pieceOf(graphOf(30, links)))).toHaveLength(0);
});

test('the core keeps two cliques joined, and drops the chain between them', () => {
  const clique = Array.from({ length: 25 }, (_, pair): Link => [pair % 5, Math.floor(pair / 5)]);
  const chain = shifted(gridLinks(64, 1), 10);
  const core = coreOf(pieceOf(graphOf(74, [...clique, ...shifted(clique, 5), ...chain, [4, 10], [73, 5]])));
  expect(core.graph.count).toBeLessThan(15);
  expect(piecesWithout(core, NONE, 0)).toHaveLength(1);
  expect(fromLists(core.graph)[0].toSorted()).toEqual([1, 2, 3, 4]);
});

// The last figure is `factorCost` of the order that METIS 5.1's `ndmetis` gives, with its default settings.
test.each([
  ['grid', () => graphOf(150 * 150, gridLinks(150, 150)), 35_724_337],
  ['torus', () => graphOf(150 * 150, torusLinks(150)), 93_512_387],
  ['cube', () => graphOf(20 ** 3, gridLinks(20, 20, 20)), 209_171_808],
])("the work on a %s is below METIS's and minimum degree's", (_, build, metis) => {
  const graph = build();
  const greedy = factorCost(graph, minimumDegree(graph).order).flops;
  expect(flops(graph)).toBeLessThan(Math.min(metis, greedy));
});

test('separate parts are each dissected, and a node linked to them all changes little', () => {
  const count = 80 * 80;
  const links = [...shifted(torusLinks(80), 1), ...shifted(torusLinks(80), 1 + count)];
  const alone = flops(graphOf(count, torusLinks(80)));
  expect(flops(graphOf(2 * count + 1, links))).toBeLessThan(2.2 * alone);
  const tied = graphOf(2 * count + 1, [...links, ...starLinks(2 * count + 1)]);
  expect(order(tied).at(-1)).toBe(0);
  expect(flops(tied)).toBeLessThan(2.3 * alone);
});

test.each([
  ['chain', (count: number) => gridLinks(count, 1)],
  ['star', starLinks],
])('a long %s has no fill', (_, linksOf) => {
  const count = 300_000;
  const graph = graphOf(count, linksOf(count));
  expect(factorCost(graph, order(graph)).blocks).toBe(count - 1);
});
