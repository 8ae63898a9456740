/** That no bound is false: against random starts, against chi2 itself, and against dense eigenvalues. */

import { EigenvalueDecomposition, Matrix, solve } from 'ml-matrix';
import { expect, test } from 'vitest';
import { Arena } from '../../../blockmatrix/wasm/arena.ts';
import { liftToSpace, rotationOf } from '../../../graph/poses/algebra.ts';
import { rotationMatrix } from '../../../graph/poses/rotations.ts';
import { Dual } from '../../../solvers/certify/dual.ts';
import { select } from '../../../solvers/certify/selection.ts';
import { chi2, optimize, type Graph } from '../../../src/index.ts';
import { localMinima, randomScene, Scene } from './graphs.ts';

const SEEDS = Number(process.env.SEEDS ?? 30);

function withDual<Result>({ store }: Graph, work: (dual: Dual, arena: Arena) => Result): Result {
  return Arena.lend((arena) =>
    work(new Dual(arena, store, select(arena, store, store.countedEdges()).spaces[0]), arena),
  );
}

test('no random start leads below a bound, wherever its multipliers were taken', () => {
  const counts = { proved: 0, unproved: 0, localMinima: 0, weakened: 0 };
  for (let seed = 1; seed <= SEEDS; seed++) {
    const scene = randomScene(seed);
    const minima = localMinima(scene, 8);
    const [lowest, highest] = [minima[0], minima.at(-1)];
    for (const { graph } of [lowest, highest]) {
      const { certificate, chi2: own } = optimize(graph, { certify: true, init: 'file', iterations: 0 });
      expect(certificate.lowerBound, `seed ${seed}: ${certificate.statement}`).toBeLessThanOrEqual(lowest.chi2);
      expect(certificate.lowerBound).toBeGreaterThanOrEqual(0);
      expect(certificate.proved).toBe(certificate.lowerBound >= 0.999 * own);
      if (graph === lowest.graph) counts[certificate.proved ? 'proved' : 'unproved']++;
    }
    counts.localMinima += Number(highest.chi2 > 1.01 * lowest.chi2);
    const distinct = minima.filter((minimum, at) => at === 0 || minimum.chi2 > 1.0001 * minima[at - 1].chi2);
    for (const { graph } of [...distinct, scene]) {
      const bounds = withDual(graph, (dual) => [1, 0.9, 0.5, 0.1, 0.01].map((strength) => dual.bound(strength) ?? 0));
      expect(Math.max(...bounds), `seed ${seed}`).toBeLessThanOrEqual(lowest.chi2);
      counts.weakened += Number(bounds[0] === 0 && Math.max(...bounds) > 0);
    }
  }
  // Otherwise the graphs would be too easy or too hard to show anything.
  for (const count of Object.values(counts)) expect(count, JSON.stringify(counts)).toBeGreaterThan(SEEDS / 6);
});

/** The rows of [t R], with the translation taken from `origin`. Those of the plane are padded. */
function rowsOf(estimate: number[], origin: number[], space: number): number[][] {
  const pose = space === 2 ? liftToSpace(estimate) : estimate;
  const rotation = rotationMatrix(rotationOf(pose));
  return Array.from({ length: space }, (_, row) => [pose[row] - origin[row], ...rotation.slice(3 * row, 3 * row + 3)]);
}

test.each([2, 3])('in %iD, the quadratic form touches chi2 at the estimates, and is under it everywhere', (space) => {
  for (let seed = 1; seed <= 40; seed++) {
    const scene = new Scene(seed, space);
    const { graph, random, algebra } = scene;
    for (const id of [0, 1]) graph.addVertex(scene.type('Pose'), id, scene.anywhere(7));
    const noise = [0.02, 0.3, 1.5][seed % 3];
    scene.measure(scene.type('OffsetBetween'), [0, 1], noise, [0, 0.1, 0.6][random.below(3)]);
    const { blocks, sums } = withDual(graph, ({ matrix, fresh }, arena) => ({
      // The third variable is the world.
      blocks: [0, 1, 3].map((at) => arena.doubles(arena.integers(matrix.addresses, 4)[at], 16).slice()),
      sums: fresh,
    }));
    const minorant = (moved: Graph) => {
      const [first, second] = [0, 1].map((id) => rowsOf(moved.estimate(id), moved.estimate(0), space));
      const form = (block: Float64Array, left: number[][], right: number[][]) =>
        block.reduce(
          (sum, entry, at) => sum + entry * left.reduce((all, row, k) => all + row[at % 4] * right[k][at >> 2], 0),
          0,
        );
      const quadratic = form(blocks[0], first, first) + form(blocks[1], second, second);
      return sums.minorant + sums.imbalance + quadratic + 2 * form(blocks[2], second, first);
    };
    const slack = 1e-9 * (1 + chi2(graph));
    if (noise < 0.1) expect(Math.abs(minorant(graph) - chi2(graph))).toBeLessThan(slack);
    const moved = graph.clone();
    for (let trial = 0; trial < 40; trial++) {
      const [shift, turn] = [0, 1].map(() => [0, 1e-3, 0.1, 1, 3][random.below(5)]);
      moved.setEstimate(1, algebra.compose(graph.estimate(1), scene.pose(shift, turn)));
      expect(minorant(moved), `seed ${seed}`).toBeLessThan(chi2(moved) + slack);
    }
  }
});

/**
 * The least eigenvalue of α·(Q − Λ) + (1 − α)·M as SE-Sync has it: dense, and with the translations eliminated. The edges
 * are isotropic `Between3`s, so that Q = M.
 */
function leastEigenvalue(graph: Graph, strength: number): number {
  const count = graph.vertexCount;
  const rows: number[][] = [];
  for (const { vertices, measurement, information } of graph.edges()) {
    const [i, j] = vertices.map(Number);
    const rotation = rotationMatrix(rotationOf(measurement));
    const add = (weight: number, ...entries: number[][]) => {
      const row = new Array(4 * count).fill(0);
      for (const [at, entry] of entries) row[at] += Math.sqrt(weight) * entry;
      rows.push(row);
    };
    const ofFirst = (entry: (axis: number) => number) => [0, 1, 2].map((axis) => [count + 3 * i + axis, -entry(axis)]);
    add(information[0], [j, 1], [i, -1], ...ofFirst((axis) => measurement[axis]));
    for (const column of [0, 1, 2]) {
      add(information[35] / 8, [count + 3 * j + column, 1], ...ofFirst((axis) => rotation[3 * axis + column]));
    }
  }
  const all = new Matrix(rows);
  const shifts = all.subMatrix(0, rows.length - 1, 1, count - 1);
  const turns = all.subMatrix(0, rows.length - 1, count, 4 * count - 1);
  const left = Matrix.sub(turns, shifts.mmul(solve(shifts, turns)));
  const form = left.transpose().mmul(left);
  const rotations = Array.from(graph.vertices(), ({ estimate }) => rotationMatrix(rotationOf(estimate)));
  const x = new Matrix([0, 1, 2].map((row) => rotations.flatMap((own) => own.slice(3 * row, 3 * row + 3))));
  const slopes = x.transpose().mmul(x).mmul(form);
  const certificate = form.clone().apply(function (row, column) {
    if (Math.floor(row / 3) !== Math.floor(column / 3)) return;
    this.set(row, column, this.get(row, column) - (strength * (slopes.get(row, column) + slopes.get(column, row))) / 2);
  });
  return Math.min(...new EigenvalueDecomposition(certificate, { assumeSymmetric: true }).realEigenvalues);
}

test('the test passes just where the dense certificate matrix has no negative eigenvalue', () => {
  const verdicts = [];
  for (let seed = 1; seed <= 12; seed++) {
    const scene = new Scene(seed, 3);
    for (let id = 0; id < 6; id++) scene.graph.addVertex(scene.type('Pose'), id, scene.anywhere(7));
    for (let id = 0; id < 8; id++)
      scene.measure(scene.type('Between'), [id % 6, (id + 1 + (id >> 2)) % 6], seed / 8, 0);
    const minima = localMinima(scene, 4);
    for (const { graph } of [minima[0], minima.at(-1)]) {
      const { chi2: cost } = optimize(graph, { init: 'file', iterations: 500, tolerance: 1e-14 });
      for (const strength of [1, 0.9, 0.7, 0.4]) {
        const loss = (-leastEigenvalue(graph, strength) * 3 * graph.vertexCount) / cost;
        const bound = withDual(graph, (dual) => dual.bound(strength));
        if (loss < 1e-6) expect(bound / (strength * cost), `seed ${seed}`).toBeCloseTo(1, 3);
        if (loss > 1e-4) expect(bound, `seed ${seed}`).toBeUndefined();
        verdicts.push(loss < 1e-6);
      }
    }
  }
  expect(verdicts.filter(Boolean).length).toBeGreaterThan(20);
  expect(verdicts.filter((passes) => !passes).length).toBeGreaterThan(10);
});
