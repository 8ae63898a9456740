import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { lines } from '../datasets/contents.ts';
import { blockslam } from './command.ts';
import { scratchFolder } from './scratch.ts';

const step = (from: number, to: number, x: number) => `EDGE_SE2 ${from} ${to} ${x} 0 0 100 0 0 100 0 100`;
/** Four poses on a line, with a true loop, and on line 5 a false one. */
const LINE = [step(0, 1, 1), step(1, 2, 1), step(2, 3, 1), step(0, 3, 3), step(0, 2, 40)];

function run(command: string, ...text: string[]) {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'map.g2o'), lines(...text));
  return blockslam(folder, command.replace(/^\w+/, '$& map.g2o'));
}

test.each(['gnc', 'dcs', 'tukey --robust-width 3'])('--robust %s lists the false edge with its line', (robust) => {
  const summary = JSON.parse(run(`optimize --json --robust ${robust}`, ...LINE).stdout);
  expect(summary).toMatchObject({
    status: 'converged',
    initialChi2: null,
    outliers: [{ line: 5, vertices: ['0', '2'] }],
  });
  expect(summary.chi2 / (100 * 38 ** 2)).toBeCloseTo(1, 4);
});

test('the plain summary says where it started, and lists the outliers', () => {
  const { stdout } = run('optimize --robust gnc', ...LINE);
  expect(stdout).toMatch(/start +new estimates, along the odometry/);
  expect(stdout).toMatch(/outliers +1\n[^]*\n +5 +0 2 +144400/);
});

test('--certify gives the bound in the JSON, and one line in the plain summary', () => {
  const loop = [...LINE.slice(0, 3), step(0, 3, 3.2)];
  // Four springs of 100 share 0.2, which costs 1.
  expect(JSON.parse(run('optimize --certify --json', ...loop).stdout)).toMatchObject({
    certificate: { lowerBound: expect.toSatisfy((bound) => bound > 0.999 && bound < 1), proved: true },
  });
  expect(run('optimize --certify', ...loop).stdout).toMatch(
    /^certificate +No estimates have a chi2 below 0\.9999\d*\. This is the global minimum, to within 0\.1%\.$/m,
  );
  expect(JSON.parse(run('optimize --json', ...loop).stdout)).not.toHaveProperty('certificate');
});

test.each(['--robust-width 2', '--robust huber --robust-width -1', '--robust hubert'])('%s is bad usage', (flags) => {
  expect(run(`optimize ${flags}`, ...LINE).status).toBe(2);
});

test('a measurement of 1e200 in a loop gives no result, and its line', () => {
  const { status, stderr } = run('optimize', ...LINE.slice(0, 4), step(0, 2, 1e200));
  expect([status, stderr]).toEqual([1, expect.stringMatching(/map.g2o:5: .*too large/)]);
});

test('info lists the parts, the free vertices and the worst edges', () => {
  const poses = [0, 1, 7, 8].map((id) => `VERTEX_SE2 ${id} ${id} 0 0`);
  const text = [...poses, 'VERTEX_XY 20 3 0', step(0, 1, 2), step(7, 8, 3), 'EDGE_BEARING_SE2_XY 1 20 0 1'];
  expect(JSON.parse(run('info --json', ...text).stdout)).toMatchObject({
    components: 2,
    parts: [
      { first: '0', vertices: 3, edges: 2 },
      { first: '7', vertices: 2, edges: 1 },
    ],
    freeVertices: [{ vertex: '20', directions: [[1, 0]], lines: [8] }],
    worstEdges: [
      { line: 7, vertices: ['7', '8'], chi2: 400 },
      { line: 6, chi2: 100 },
    ],
  });
  expect(run('info', ...text).stdout).toMatch(
    /2: 3 from vertex 0, 2 from vertex 7\nfree vertices +20\n[^]*7 +7 8 +400/,
  );
});

test('indefinite information is clamped with one warning, kept in the saved file, and refused by --strict', () => {
  const text = [step(0, 1, 1), 'EDGE_SE2 0 1 3 9 0 100 0 0 -5 0 100', 'EDGE_SE2 0 1 2 9 0 100 0 0 -7 0 100'];
  const { stdout, stderr } = run('optimize -q -o -', ...text);
  expect(stderr.match(/warning: .*/g)).toEqual([expect.stringMatching(/map.g2o:2: .*negative eigenvalue.*2 edges/)]);
  expect(stdout).toContain(text[1]);
  expect(stderr).toMatch(/final chi2 +200\.0/);
  expect(run('optimize --strict', ...text).status).toBe(2);
});

test('gnc warns if the ids do not follow the path, and not if they only have gaps', () => {
  const folder = scratchFolder();
  const { stdout: map } = blockslam(folder, 'simulate manhattan --poses 150 --outliers 0.2');
  const warningsWith = (rename: (id: number) => number) => {
    const edges = map.split('\n').filter((line) => line.startsWith('EDGE'));
    const renamed = edges.map((line) => line.replace(/ (\d+) (\d+)/, (_, i, j) => ` ${rename(+i)} ${rename(+j)}`));
    return blockslam(folder, 'optimize - --robust gnc -q', renamed.join('\n')).stderr;
  };
  expect(warningsWith((id) => (37 * id) % 151)).toContain('gnc relies on odometry');
  expect(warningsWith((id) => 10 * id + 5)).toBe('');
});
