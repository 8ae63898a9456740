import { describe, expect, test } from 'vitest';
import { chi2, optimize, simulate } from '../../src/index.ts';
import { contents } from './contents.ts';

describe.each(['manhattan', 'sphere', 'landmarks'] as const)('%s', (world) => {
  test('the truth fits its edges, and the noise is what the information states', () => {
    const { graph, truth } = simulate(world, { poses: 2000 });
    expect(chi2(truth)).toBeLessThan(1e-15);
    const errors = [...graph.edges()].reduce((sum, { type }) => sum + type.dimension, 0);
    const unknowns = [...graph.vertices()].reduce((sum, { type }) => sum + type.dimension, 0);
    const atTruth = graph.clone();
    for (const { id } of truth.vertices()) atTruth.setEstimate(id, truth.estimate(id));
    expect(Math.abs(chi2(atTruth) - errors)).toBeLessThan(4 * Math.sqrt(2 * errors));

    const freedom = errors - unknowns;
    expect(freedom).toBeGreaterThan(errors / 4);
    expect(Math.abs(optimize(graph).chi2 - freedom)).toBeLessThan(4 * Math.sqrt(2 * freedom));
  });

  test('a seed gives one graph, to which outliers are only added', () => {
    const clean = contents(simulate(world, { poses: 300, seed: 5 }).graph);
    const { graph, outliers } = simulate(world, { poses: 300, seed: 5, outliers: 0.25 });
    const odometry = 299;
    expect(outliers.length / (graph.edgeCount - odometry)).toBeCloseTo(0.25, 2);
    for (const handle of outliers) graph.removeEdge(handle);
    expect(contents(graph)).toEqual(clean);
    expect(contents(simulate(world, { poses: 300, seed: 6 }).graph)).not.toEqual(clean);
  });

  test('the smallest graphs can be made', () => {
    for (let poses = 2; poses < 30; poses++) {
      expect(simulate(world, { poses, outliers: 0.9 }).graph.edgeCount).toBeGreaterThanOrEqual(poses - 1);
    }
  });
});

test.each([{ poses: 1 }, { poses: 2.5 }, { poses: 1e9 }, { seed: 0.5 }, { outliers: 1 }])(
  '%o is refused',
  (options) => {
    expect(() => simulate('manhattan', options)).toThrow(`not ${Object.values(options)[0]}`);
  },
);
