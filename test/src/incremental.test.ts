import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { blockslam } from './command.ts';
import { scratchFolder } from './scratch.ts';

function json(folder: string, commandLine: string) {
  const { status, stdout, stderr } = blockslam(folder, `${commandLine} --json`);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

test('a replay ends at the batch minimum, reports its latencies, and saves what it reached', () => {
  const folder = scratchFolder();
  blockslam(folder, 'simulate landmarks --poses 300 -o map.g2o');
  const { steps, chi2, seconds, stepMilliseconds: step } = json(folder, 'incremental map.g2o -o solved.g2o');
  expect(steps).toBe(300);
  expect(chi2 / json(folder, 'optimize map.g2o').chi2).toBeCloseTo(1, 2);
  expect([step.median, step.p99, step.max, 1000 * seconds]).toSatisfy((times) =>
    times.every((time, at) => time >= (times[at - 1] ?? 0)),
  );
  expect(json(folder, 'info solved.g2o').chi2 / chi2).toBeCloseTo(1, 9);
});

test('a robust kernel leaves odometry alone and resists a false loop, and a waiting landmark is named', () => {
  const folder = scratchFolder();
  const odometry = [0, 1, 2, 3].map((id) => `EDGE_SE2 ${id} ${id + 1} 1 0 0 100 0 0 100 0 100`);
  const rest = ['EDGE_SE2 0 4 -3 2 1 100 0 0 100 0 100', 'VERTEX_XY 9 1 1', 'EDGE_BEARING_SE2_XY 2 9 1 100'];
  writeFileSync(join(folder, 'map.g2o'), [...odometry, ...rest, ''].join('\n'));
  const { waiting, warnings } = json(folder, 'incremental map.g2o --robust tukey -o solved.g2o');
  expect(readFileSync(join(folder, 'solved.g2o'), 'utf8')).toMatch(/^VERTEX_SE2 4 4 0 0$/m);
  expect(waiting).toEqual(['9']);
  expect(warnings).toContainEqual(expect.stringMatching(/^map.g2o:6: Point2 9 waits/));
});

test('a replay lists its outliers by line, as optimize does', () => {
  const folder = scratchFolder();
  blockslam(folder, 'simulate manhattan --poses 300 --outliers 0.2 -o map.g2o');
  const batch = json(folder, 'optimize map.g2o --robust gnc');
  const placesOf = ({ outliers }) => outliers.map(({ line, vertices }) => [line, vertices]);
  const replayed = json(folder, 'incremental map.g2o --robust gnc -o solved.g2o');
  expect(batch.outliers.length).toBeGreaterThan(10);
  expect(placesOf(replayed)).toEqual(placesOf(batch));
  expect(replayed.cost / batch.cost).toBeCloseTo(1, 2);
  expect(json(folder, 'info solved.g2o').chi2 / replayed.chi2).toBeCloseTo(1, 9);
  expect(placesOf(json(folder, 'incremental map.g2o --robust dcs --robust-width 20'))).toEqual(placesOf(batch));
  expect(blockslam(folder, 'incremental map.g2o --robust gnc --robust-width 2').status).toBe(2);
});

test('an edge that overflows is named by its line', () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'map.g2o'), 'EDGE_SE2 0 1 1 0 0 1 0 0 1 0 1\nEDGE_SE2 0 1 1e200 0 0 1 0 0 1 0 1\n');
  const { status, stderr } = blockslam(folder, 'incremental map.g2o');
  expect([status, stderr]).toEqual([1, expect.stringMatching(/map.g2o:2: Between2 edge \(0, 1\)/)]);
});

test('separate parts get the warning of a batch solve, unless an edge or priors tie them', () => {
  const folder = scratchFolder();
  const edge = (ids: string) => `EDGE_${ids.length > 1 ? '' : 'PRIOR_'}SE2 ${ids} 1 0 0 1 0 0 1 0 1\n`;
  const warningsWith = (...more: string[]) => {
    writeFileSync(join(folder, 'map.g2o'), ['0 1', '5 6', ...more].map(edge).join(''));
    return json(folder, 'incremental map.g2o --marginals').warnings;
  };
  expect(warningsWith()).toEqual([expect.stringMatching(/separate parts.*Held in place: Pose2 0, Pose2 5\.$/)]);
  expect(warningsWith('0')).toEqual([expect.stringMatching(/separate parts.*Held in place: Pose2 5\.$/)]);
  expect(warningsWith('0', '5')).toEqual([]);
  expect(warningsWith('0 6')).toEqual([]);
});
