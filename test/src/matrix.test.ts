import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { Matrix } from '../../src/matrix.ts';
import { gpuTest } from '../gpu.ts';
import { blockslam, CLI } from './command.ts';
import { scratchFolder } from './scratch.ts';

const FILES = {
  'a.mtx': 'coordinate real symmetric; 3 3 5; 1 1 4; 2 1 1; 2 2 3; 3 2 -1; 3 3 2',
  'x.mtx': 'array real general; 3 2; 1; 2; 3; 0; 1; 0',
  'b.mtx': 'coordinate real general; 3 1 3; 1 1 6; 2 1 4; 3 1 4',
  'lopsided.mtx': 'coordinate real general; 3 3 5; 1 1 4; 1 2 1; 2 2 2; 3 1 1; 3 3 1',
  'wide.mtx': 'coordinate pattern general; 2 3 1; 1 3',
  'indefinite.mtx': 'coordinate real symmetric; 3 3 4; 1 1 1; 2 1 2; 2 2 1; 3 3 1',
  'huge.mtx': 'array real general; 1 1; 1e200',
  'bad.mtx': 'coordinate real general; 3 3 1; 1 4 1',
};

function folderWithFiles(): string {
  const folder = scratchFolder();
  for (const [name, text] of Object.entries(FILES)) {
    writeFileSync(join(folder, name), `%%MatrixMarket matrix ${text.replaceAll('; ', '\n')}\n`);
  }
  return folder;
}

function expectResults(device: string): void {
  const folder = folderWithFiles();
  const run = (command: string, expected: number[][]) => {
    const { status, stdout } = blockslam(folder, `matrix ${command} -o out.mtx --block 2 --device ${device} --json`);
    expect(status).toBe(0);
    const result = Matrix.fromMatrixMarket(readFileSync(join(folder, 'out.mtx'))).toDense();
    expect(result).toEqual(expected.map((row) => row.map((value) => expect.closeTo(value, 12))));
    expect(JSON.parse(stdout)).toMatchObject({ device, method: expect.any(String), seconds: expect.any(Number) });
    return JSON.parse(stdout);
  };
  run('multiply a.mtx a.mtx', [
    [17, 7, -1],
    [7, 11, -5],
    [-1, -5, 5],
  ]);
  expect(
    run('spmv a.mtx x.mtx --method block', [
      [6, 1],
      [4, 3],
      [4, -1],
    ]).bytes,
  ).toBeGreaterThanOrEqual(72);
  expect(run('solve a.mtx b.mtx --method cholesky', [[1], [2], [3]]).residual).toBeLessThan(1e-15);
}

test('multiply, spmv and solve on the CPU', () => expectResults('cpu'));

gpuTest('multiply, spmv and solve on the GPU, and the process ends by itself', () => expectResults('gpu'));

gpuTest("optimize --device gpu gives the CPU's chi2", () => {
  const folder = scratchFolder();
  blockslam(folder, 'simulate landmarks --poses 20 -o map.g2o');
  const [cpu, gpu] = ['cpu', 'gpu'].map((device) =>
    JSON.parse(blockslam(folder, `optimize map.g2o --json --device ${device}`).stdout),
  );
  expect(gpu.chi2 / cpu.chi2).toBeCloseTo(1, 8);
});

test('add writes the sum', () => {
  const folder = folderWithFiles();
  expect(blockslam(folder, 'matrix add a.mtx lopsided.mtx -o out.mtx').status).toBe(0);
  const sum = Matrix.fromMatrixMarket(readFileSync(join(folder, 'out.mtx')));
  expect(sum.toDense().flat()).toEqual([8, 2, 0, 1, 5, -1, 1, -1, 3]);
});

test('an unsymmetric system goes to gmres, and a solve that falls short warns', () => {
  const solve = (flags: string) => blockslam(folderWithFiles(), `matrix solve lopsided.mtx b.mtx --json ${flags}`);
  const [whole, short] = ['--layout amb', '--iterations 1'].map(solve);
  expect(JSON.parse(whole.stdout)).toMatchObject({
    method: 'gmres',
    status: 'converged',
    residual: expect.closeTo(0, 9),
  });
  expect(JSON.parse(short.stdout)).toMatchObject({ status: 'iteration-limit', iterations: 1 });
  expect(short).toMatchObject({ status: 0, stderr: expect.stringContaining('warning: gmres has not converged') });
});

test('methods lists each name with its devices', () => {
  const methods = JSON.parse(blockslam('.', 'matrix methods --json').stdout);
  expect(methods.multiply).toContainEqual({ name: 'esc', devices: expect.arrayContaining(['gpu']) });
  expect(methods.spmv).toContainEqual({ name: 'block', devices: ['cpu', 'gpu'] });
});

test.each([
  ['multiply a.mtx bad.mtx', 2, 'bad.mtx:3: there is no column 4'],
  ['multiply a.mtx wide.mtx', 2, 'wide.mtx: this is 2 × 3, but needs 3 rows'],
  ['solve wide.mtx b.mtx', 2, 'wide.mtx: the matrix must be square'],
  ['multiply a.mtx a.mtx --block 0', 2, '1 or more'],
  ['multiply a.mtx a.mtx --method gustavson --device gpu', 2, '--method gustavson needs --device cpu'],
  ['solve indefinite.mtx b.mtx --method cholesky', 1, 'not positive definite'],
  ['solve indefinite.mtx b.mtx --method jacobi', 1, 'jacobi has not converged: it diverged'],
  ['solve a.mtx b.mtx --method pcg --restart 5', 2, '--restart is for gmres'],
  ['add a.mtx wide.mtx', 2, 'wide.mtx: this is 2 × 3, but a.mtx is 3 × 3'],
  ['multiply huge.mtx huge.mtx', 1, 'too large for double precision'],
])('%s exits with %i, and writes nothing', (command, status, message) => {
  const folder = folderWithFiles();
  const result = blockslam(folder, `matrix ${command} -o out.mtx`);
  expect(result).toMatchObject({ status, stdout: '', stderr: expect.stringContaining(message) });
  expect(existsSync(join(folder, 'out.mtx'))).toBe(false);
});

/** An installation of the command line, whose `webgpu` package has this source, or is missing. */
function installation(webgpu?: string) {
  const folder = folderWithFiles();
  const root = dirname(dirname(CLI));
  cpSync(dirname(CLI), join(folder, 'dist'), { recursive: true, filter: (path) => !/\.(js|ts)$/.test(path) });
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(join(root, 'node_modules/commander'), join(folder, 'node_modules/commander'), 'junction');
  if (webgpu) {
    mkdirSync(join(folder, 'node_modules/webgpu'));
    writeFileSync(join(folder, 'node_modules/webgpu/index.js'), webgpu);
  }
  blockslam(folder, 'simulate manhattan --poses 10 -o map.g2o');
  return (command: string) =>
    spawnSync(process.execPath, ['dist/cli.cjs', ...command.split(' ')], { cwd: folder, encoding: 'utf8' });
}

test.each([
  ['no package', undefined, 'npm install webgpu'],
  ['a broken package', 'throw new Error("wrong ELF class")', 'cannot be loaded (wrong ELF class)'],
  ['no adapter', 'exports.create = () => ({ requestAdapter: async () => null })', 'no adapter. Install a Vulkan'],
])('with %s, --device gpu exits with 1 and says what to do', (_, webgpu, advice) => {
  const run = installation(webgpu);
  for (const command of ['matrix multiply a.mtx a.mtx', 'optimize map.g2o']) {
    expect(run(`${command} --device gpu`)).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining(advice),
    });
  }
  expect(run('optimize map.g2o').status).toBe(0);
});

gpuTest('a lost device exits with 1 and says what to do', () => {
  const dawn = new URL('../../node_modules/webgpu/index.js', import.meta.url);
  const run = installation(`
    exports.create = () => ({
      async requestAdapter() {
        const { create, globals } = await import('${dawn.href}');
        globals.GPUQueue.prototype.submit = () => exports.device.destroy();
        const adapter = await (exports.gpu = create([])).requestAdapter();
        const { limits, features } = adapter;
        return { limits, features, requestDevice: async (wishes) => (exports.device = await adapter.requestDevice(wishes)) };
      },
    });`);
  const stderr = expect.stringMatching(/The GPU device was lost.*use the CPU/);
  expect(run('matrix multiply a.mtx a.mtx --device gpu')).toMatchObject({ status: 1, stdout: '', stderr });
});
