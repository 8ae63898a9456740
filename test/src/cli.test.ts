import { execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, watch, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { readGraph } from '../../src/index.ts';
import { lines } from '../datasets/contents.ts';
import { blockslam, CLI } from './command.ts';
import { scratchFolder } from './scratch.ts';

/** Poses on a line. The loop edge is 3 longer than the odometry, so each edge ends 1 off: chi2 goes from 9 to 3. */
const LOOP = lines(
  '# a loop',
  'VERTEX_SE2 0 0 0 0',
  'VERTEX_SE2 1 1 0 0',
  'VERTEX_SE2 2 2 0 0',
  'EDGE_SE2 0 1 1 0 0 1 0 0 1 0 1',
  'EDGE_SE2 1 2 1 0 0 1 0 0 1 0 1',
  'EDGE_SE2 0 2 5 0 0 1 0 0 1 0 1',
);

function folderWith(text: string) {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'map.g2o'), text);
  return {
    folder,
    run: (commandLine: string, input?: string | Uint8Array) => blockslam(folder, commandLine, input),
    read: (name: string) => readFileSync(join(folder, name), 'utf8'),
  };
}

test('optimize prints its JSON and its iterations, and saves in place', () => {
  const { run, read } = folderWith(LOOP);
  const { status, stdout, stderr } = run('optimize map.g2o -o map.g2o --init file --json');
  expect(status).toBe(0);
  const time = expect.any(Number);
  expect(JSON.parse(stdout)).toMatchObject({
    ...{ vertices: 3, edges: 3, initialChi2: 9, chi2: expect.closeTo(3, 6), status: 'converged', warnings: [] },
    seconds: { read: time, solve: time, write: time },
  });
  expect(stderr).toMatch(/^iteration +1 +chi2 3\.0/);
  expect(read('map.g2o')).toMatch(/^# a loop\n/);
  expect(readGraph(read('map.g2o')).estimate(2)[0]).toBeCloseTo(4, 6);
});

test('optimize is a filter, and honours --fix', () => {
  const { stdout } = folderWith('').run('optimize - -o - --fix 2 --output-format tum', gzipSync(LOOP));
  const xs = stdout.trimEnd().split('\n').map((line) => Number(line.split(' ')[1])); // prettier-ignore
  expect(xs).toEqual([-2, 0, 2].map((x) => expect.closeTo(x, 6)));
});

test('saving to /dev/stdout adds to the file that it is redirected to', () => {
  const { folder, read } = folderWith(LOOP);
  execSync(`(echo first; "${process.execPath}" "${CLI}" convert map.g2o /dev/stdout) > log`, {
    cwd: folder,
    stdio: 'pipe',
  });
  expect(read('log')).toBe(`first\n${LOOP}`);
});

test('info counts, and has no chi2 without estimates', () => {
  const { run } = folderWith(LOOP);
  const info = (input: string) => JSON.parse(run('info map.g2o - --json', input).stdout);
  expect(info('')).toMatchObject({ format: 'g2o', vertices: 3, edges: 3, components: 1, chi2: 9, warnings: [] });
  expect(info('EDGE_SE2 7 8 1 0 0 1 0 0 1 0 1')).toMatchObject({ vertices: 5, components: 2, chi2: null });
});

test('simulate writes a graph and its truth, and convert joins and converts files', () => {
  const { run, read } = folderWith('VERTEX_XY 99 5 5\n');
  expect(run('simulate sphere --poses 20 --seed 3 -o noisy.g2o.gz --truth truth.g2o').status).toBe(0);
  expect(JSON.parse(run('info truth.g2o --json').stdout).chi2).toBeLessThan(1e-20);
  const { stderr } = run('convert noisy.g2o.gz map.g2o poses.kitti');
  expect(stderr).toBe('warning: The kitti output leaves out 1 Point2 vertex, 35 edges.\n');
  expect(read('poses.kitti').split('\n')).toHaveLength(21);
});

test.each([
  [2, 'optimize map.g2o -o map.g2o', 'EDGE_SE2 0 1 1 0 0 1 0', 'map.g2o:8: EDGE_SE2 needs 11 numbers, found 7.'],
  [2, 'optimize map.g2o -o map.g2o --strict', 'MY_TAG 1', 'map.g2o:8: unknown tag "MY_TAG"'],
  [2, 'optimize other.g2o -o map.g2o', '', 'other.g2o: cannot be read'],
  [2, 'optimize - -o map.g2o', '', 'standard input: nothing to optimize'],
  [2, 'optimize map.g2o --iterations many', '', '--iterations'],
  [2, 'optimize map.g2o --fix 9', '', 'map.g2o: there is no vertex 9, which --fix names'],
  [2, 'incremental map.g2o --robust-width 2', '', 'A robust width needs a robust kernel'],
  [2, 'optimize map.g2o -o - --json', '', '--json needs standard output'],
  [2, 'polish map.g2o', '', "unknown command 'polish'"],
  [2, 'g2o -gnudump plot map.g2o', '', '-gnudump is not honoured'],
  [2, 'g2o -solver 2dlinear map.g2o', '', '-solver 2dlinear is not honoured'],
  [1, 'optimize map.g2o -o no/such.g2o', '', 'no/such.g2o: cannot be written'],
])('exit %i and one plain line: %s', (code, commandLine, lastLine, message) => {
  const { run, read } = folderWith(LOOP + lastLine);
  const { status, stdout, stderr } = run(commandLine, 'VERTEX_SE2 0 0 0 0');
  expect({ status, stdout }).toEqual({ status: code, stdout: '' });
  expect(stderr).toMatch(/^error: .*\n$/);
  expect(stderr).toContain(message);
  expect(read('map.g2o')).toBe(LOOP + lastLine);
});

test('Ctrl-C during a save leaves the old file, and no temporary one', async () => {
  const { folder, read } = folderWith(LOOP);
  const child = spawn(process.execPath, [CLI, ...'simulate sphere --poses 50000 -o map.g2o'.split(' ')], {
    cwd: folder,
  });
  const watcher = watch(folder);
  watcher.once('change', () => child.kill('SIGINT'));
  const [, signal] = await once(child, 'exit');
  watcher.close();
  expect(signal).toBe('SIGINT');
  expect([readdirSync(folder), read('map.g2o')]).toEqual([['map.g2o'], LOOP]);
});

describe('the g2o command', () => {
  test("prints and saves g2o's lines", () => {
    const { run, read } = folderWith(LOOP.replaceAll('VERTEX_SE2', 'POSE'));
    const flags = '-v -i 2 --gaugeList 2 -renameTypes POSE=VERTEX_SE2 -stats stats -summary summary -o -';
    const { stdout, stderr } = run(`g2o ${flags} map.g2o`);
    expect(stderr).toContain('Loaded 3 vertices\nLoaded 3 edges\nInitial chi2 = 9.000000\n');
    const iterations = stderr.matchAll(
      /^iteration= (\d)\t chi2= 3.000000\t time= \S+\t cumTime= \S+\t edges= 3\t schur= 0$/gm,
    );
    expect(Array.from(iterations, ([, number]) => number)).toEqual(['0', '1']);
    expect(stdout).toMatch(/^POSE 2 2 0 0$/m);
    expect(read('stats')).toMatch(/^iteration= 0\t numVertices= 3\t numEdges= 3\t chi2= 3\t/);
    expect(read('summary').split('\n')[1]).toBe('EDGE_SE2 ,map.g2o,3,9,9,2,3,0,3,3,2,0,gn_var');
  });

  test('reports the robust sum, and stops at a small gain', () => {
    // The loop edge pulls with the Huber width, 0.5, so the errors end as 0.5, 0.5 and 2: 0.25 + 0.25 + 1.75.
    const flags = '-v -i -1 -gain 1e-9 -robustKernel Huber -robustKernelWidth 0.5 -nonSequential';
    const { stderr } = folderWith('').run(`g2o ${flags} -- -`, LOOP);
    const costs = Array.from(stderr.matchAll(/\t chi2= (\S+)/g), ([, cost]) => cost);
    expect(costs.at(-1)).toBe('2.250000');
    expect(costs.length).toBeLessThan(30);
  });
});
