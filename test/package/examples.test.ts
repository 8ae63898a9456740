import { join } from 'node:path';
import { expect, test } from 'vitest';
import { chi2, optimize, simulate } from '../../src/index.ts';
import { loadGraph, saveGraph } from '../../src/node.ts';
import { scratchFolder } from '../src/scratch.ts';
import { node, ROOT } from './run.ts';

/** What an example prints, by what comes before each line's colon. */
function example(name: string, ...args: string[]): Record<string, string> {
  const lines = node(ROOT, `examples/${name}.js`, ...args).split('\n');
  return Object.fromEntries(lines.map((line) => line.split(': ')));
}

test('optimize-file saves the solution', async () => {
  const folder = scratchFolder();
  const [input, output] = [join(folder, 'in.g2o'), join(folder, 'out.g2o')];
  const { graph } = simulate('manhattan', { poses: 200 });
  await saveGraph(input, graph);
  const expected = optimize(graph).chi2;
  expect(Number(example('optimize-file', input, output).chi2)).toBeCloseTo(expected, 6);
  expect(chi2(await loadGraph(output))).toBeCloseTo(expected, 6);
});

test('incremental-landmarks brings the robot home', () => {
  const printed = example('incremental-landmarks');
  expect(Number(printed['distance from the start'])).toBeLessThan(0.02);
  expect(Number(printed['sigma of x'])).toBeGreaterThan(0.005);
});

test('gate-loop-closure takes the true match only', () => {
  const printed = example('gate-loop-closure');
  expect(printed['pose 0']).toMatch(/^accepted/);
  expect(printed['pose 3']).toMatch(/^rejected/);
});

test('custom-edge finds the receiver and the bias', () => {
  expect(example('custom-edge')).toMatchObject({ receiver: '3.000,4.000', bias: '0.700' });
});

test('imu-gnss finds the bias, and predicts the next position', () => {
  const printed = example('imu-gnss');
  expect(printed['gyro bias about x']).toBe('0.010');
  expect(Number(printed['error of the prediction'])).toBeLessThan(0.01);
});

test('bundle-adjustment puts the cameras back', () => {
  expect(example('bundle-adjustment')).toMatchObject({
    'root mean square error in pixels': '0.000',
    'x of camera 4': '4.000',
  });
});

test('worker posts one pose a step, and nearly all when the loop closes', () => {
  const printed = example('worker');
  expect(printed['poses posted before the loop closes']).toBe('1');
  expect(Number(printed['poses posted when it closes'])).toBeGreaterThan(90);
  expect(Number(printed['distance from the start'])).toBeLessThan(0.02);
});
