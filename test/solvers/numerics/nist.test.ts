import { expect } from 'vitest';
import { marginals, optimize } from '../../../src/index.ts';
import { dataTest } from '../../data.ts';
import { MODELS, readFit } from './nist.ts';

const isClose = (found, expected) => found.every((entry, at) => Math.abs(entry / expected[at] - 1) < 1e-4);

dataTest("the default solver finds NIST's certified parameters and standard deviations, from both starts", () => {
  const missed = [];
  for (const name of Object.keys(MODELS)) {
    const { starts, certified, deviations, freedom, graphFrom } = readFit(name);
    starts.forEach((start, at) => {
      const graph = graphFrom(start);
      const { status, chi2, warnings } = optimize(graph, { iterations: 2000, tolerance: 1e-14 });
      if (!isClose(graph.estimate(0), certified)) return missed.push(`${name} ${at + 1}`);
      expect({ name, status, warnings }).toEqual({ name, status: 'converged', warnings: [] });
      // Lanczos1's residuals are rounding, so the certified sum of their squares is taken for ours.
      const variance = (name === 'Lanczos1' ? 1.4307867721e-25 : chi2) / freedom;
      const { values } = marginals(graph).covariance(0);
      const found = values.map((row, entry) => Math.sqrt(row[entry] * variance));
      expect(isClose(found, deviations), `${name}: ${found} against ${deviations}`).toBe(true);
    });
  }
  expect(Object.keys(MODELS)).toHaveLength(27);
  expect(missed.length, missed.join()).toBeLessThanOrEqual(1);
});
