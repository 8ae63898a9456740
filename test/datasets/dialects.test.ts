import fc from 'fast-check';
import { inverse, Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { chi2, optimize, readGraph, simulate, type Graph } from '../../src/index.ts';
import { loadGraph } from '../../src/node.ts';
import { dataPath, dataTest } from '../data.ts';
import { contents, lines, written } from './contents.ts';
import { DIALECT_SAMPLES, weights } from './samples.ts';

const closeToAll = (values: readonly number[], digits = 9) => values.map((value) => expect.closeTo(value, digits));
const formatOf = (graph: Graph) => graph.store.origin?.format;
const WITH_VERTEX = 'VERTEX2 0 0 0 0\n';

describe('the dialect is decided from the whole file', () => {
  test.each([
    ['toro', `${WITH_VERTEX}EDGE2 0 1 1 0 0 20 0 30 40 0 0`],
    ['toro', lines('EDGE2 0 1 1 0 0 20 1 30 40 2 3', 'EDGE2 1 2 1 0 0 20 0 30 40 0 0')],
    ['isam', 'ODOMETRY 0 1 1 0 0 20 0 0 30 0 40'],
    ['isam', `EDGE3 0 1 1 0 0 0 0 0 ${weights(6)}`],
    ['toro', `VERTEX3 0 0 0 0 0 0 0\nEDGE3 0 1 1 0 0 0 0 0 ${weights(6)}`],
    ['slampp', lines('VERTEX_SE2 0 0 0 0', 'EDGE_SE2 0 1 1 0 0 1 0 0 1 0 1', 'LANDMARK2:XY 0 2 1 1 1 0 1')],
  ])('as %s, and said: %#', (dialect, text) => {
    const graph = readGraph(text);
    expect(formatOf(graph)).toBe(dialect);
    expect(graph.warnings[0]).toMatch(new RegExp(`^read as ${dialect}, since .* --format`));
    expect(readGraph(text, { format: dialect }).warnings).toEqual(graph.warnings.slice(1));
  });

  test.each([
    ['line 1: the weights "0.01 0 0 0.01 0 0.01" could be of three kinds', 'EDGE2 0 1 1 0 0 0.01 0 0 0.01 0 0.01'],
    ['line 2: the weights "20 0 0 30 0 40" could be of three kinds', `${WITH_VERTEX}EDGE2 0 1 1 0 0 20 0 0 30 0 40`],
    ['fit both', 'EDGE2 0 1 1 0 0 20 1 30 40 2 3'],
    ['those on line 1 do not fit', lines('EDGE2 0 1 1 0 0 20 0 0 30 0 40', 'EDGE2 1 2 1 0 0 20 0 30 40 0 0')],
    ['LANDMARK does not go with', lines('EDGE2 0 1 1 0 0 20 0 30 40 0 0', 'LANDMARK 0 2 1 1 1 0 1')],
  ])('or refused: %s', (cause, text) => {
    expect(() => readGraph(text)).toThrow(cause);
    expect(() => readGraph(text)).toThrow('--format');
  });
});

describe('weights become information', () => {
  const root = new Matrix([[20, 1, 2], [0, 30, 3], [0, 0, 40]]); // prettier-ignore
  const plain = new Matrix([[20, 1, 2], [1, 30, 3], [2, 3, 40]]); // prettier-ignore

  test.each([
    ['toro', 'EDGE2 0 1 1 0 0 20 1 30 40 2 3', plain],
    ['slampp', 'EDGE2 0 1 1 0 0 20 1 2 30 3 40', plain],
    ['slampp', 'EDGE2 1 0 1 0 0 20 1 30 40 2 3', plain],
    ['slampp', 'EDGE2 1 0 1 0 0 20 0 0 30 0 40', Matrix.diag([20, 30, 40])],
    ['slampp', 'LANDMARK2:RB 0 1 4 0.5 2 1 3', Matrix.from1DArray(2, 2, [3, 1, 1, 2])],
    ['slampp', 'EDGE3:AXISANGLE 0 1 1 0 0 0 0 1', Matrix.diag([1, 1, 1, 4, 4, 4])],
    ['isam', 'EDGE2 0 1 1 0 0 20 1 2 30 3 40', root.transpose().mmul(root)],
    ['gtsam', 'EDGE2 0 1 1 0 0 20 1 2 30 3 40', inverse(plain)],
    ['gtsam', 'EDGE2 0 1 1 0 0 2 0 4 8 0 0', Matrix.diag([1 / 2, 1 / 4, 1 / 8])],
    ['gtsam', 'BR 0 1 0.5 4 0.1 0.5', Matrix.diag([100, 4])],
  ])('%s: %s', (format, line, information) => {
    const [edge] = readGraph(line, { format }).edges();
    expect(edge.information).toEqual(closeToAll(information.to1DArray()));
  });

  /** The first pose is the origin, so the dialect's own error is the second pose's numbers minus the measurement. */
  test.each([
    ['VERTEX2', 'EDGE2', 3],
    ['VERTEX3', 'EDGE3', 6],
  ])("iSAM's chi2 of a small error is kept, for %s", (vertex, edge, size) => {
    const numbers = fc.array(fc.integer({ min: -140, max: 140 }), { minLength: size, maxLength: size });
    const property = fc.property(numbers, numbers, (hundredths, millionths) => {
      const measured = hundredths.map((value) => value / 100);
      const error = millionths.map((value) => (value + 0.5) / 1e8);
      const pose = measured.map((value, at) => value + error[at]);
      const text = lines(
        `${vertex} 0 ${'0 '.repeat(size)}`,
        `${vertex} 1 ${pose.join(' ')}`,
        `${edge} 0 1 ${measured.join(' ')} ${weights(size)}`,
      );
      const whitened = error.map((own, row) => (row + 2) * own + error.slice(row + 1).reduce((a, b) => a + b, 0));
      expect(chi2(readGraph(text, { format: 'isam' })) / Math.hypot(...whitened) ** 2).toBeCloseTo(1, 3);
    });
    fc.assert(property, { seed: 1 });
  });
});

test('Euler angles are roll about x, then pitch about y, then yaw about z', () => {
  const quarter = Math.PI / 2;
  const graph = readGraph(`VERTEX3 0 1 2 3 ${quarter} 0 ${quarter}\nVERTEX3 1 0 0 0 0 ${quarter} ${quarter}`);
  expect(graph.estimate(0)).toEqual(closeToAll([1, 2, 3, 0.5, 0.5, 0.5, 0.5]));
  const again = readGraph(written(graph, { tidy: true }).text);
  for (const pose of [graph, again]) expect(pose.estimate(1)).toEqual(closeToAll([0, 0, 0, -0.5, 0.5, 0.5, 0.5]));
});

test('landmarks that share ids with poses are renumbered, and only those files', () => {
  const graph = readGraph(DIALECT_SAMPLES.isam, { format: 'isam' });
  expect(contents(graph).edges.map(({ vertices }) => vertices.join())).toEqual(['0,1', '1,11', '2,3', '3,14']);
  expect(graph.warnings[0]).toContain("10 is added to each landmark's");
  expect(readGraph(DIALECT_SAMPLES.gtsam, { format: 'gtsam' }).hasVertex(2)).toBe(true);
});

test("SLAM++'s radial distortion is refused, not dropped", () => {
  expect(() => readGraph('VERTEX_CAM 0 0 0 0 0 0 0 1 500 500 320 240 0.01', { format: 'slampp' })).toThrow(
    'distortion',
  );
});

test.each(['manhattan', 'sphere'] as const)('a %s graph keeps its chi2 through TORO', (world) => {
  const { graph } = simulate(world, { poses: 200, outliers: 0.2 });
  const { text, warnings } = written(graph, { format: 'toro' });
  expect(warnings).toEqual([]);
  expect(chi2(readGraph(text)) / chi2(graph)).toBeCloseTo(1, 10);
});

test('a TORO file keeps its lines', () => {
  const graph = readGraph(DIALECT_SAMPLES.toro);
  graph.setEstimate(1, [7, 8, 0.5]);
  expect(written(graph).text).toBe(DIALECT_SAMPLES.toro.replace('1 3 1 -3', '1 7 8 0.5'));
});

dataTest('w10000 reaches its known minimum', async () => {
  expect(optimize(await loadGraph(dataPath('dialects/w10000.graph'))).chi2).toBeCloseTo(171545.447, 2);
});

dataTest("iSAM's and GTSAM's copies of Victoria Park agree", async () => {
  const isam = await loadGraph(dataPath('dialects/isam_victoriaPark.txt'));
  const gtsam = await loadGraph(dataPath('dialects/gtsam_victoria_park.txt'), { format: 'gtsam' });
  // They differ a little, since iSAM weighs an odometry error along the first pose's axes, and GTSAM the second's.
  expect(optimize(isam).chi2 / optimize(gtsam).chi2).toBeCloseTo(1, 4);
  const distances = Array.from(isam.vertices(), ({ id, estimate = [] }) => {
    const [x, y] = gtsam.estimate(id);
    return Math.hypot(x - estimate[0], y - estimate[1]);
  });
  expect(Math.max(...distances)).toBeLessThan(0.01);
});
