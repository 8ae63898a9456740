import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { ModuleBuilder } from '../../blockmatrix/wasm/module.ts';
import { evenRanges } from '../../blockmatrix/wasm/team.ts';
import { I32 } from '../../blockmatrix/wasm/values.ts';
import { InputError, simulate } from '../../src/index.ts';
import { optimize, ThreadError } from '../../src/node.ts';
import { WorkerTeam } from '../../src/node/worker-team.ts';

/** A team whose workers are known to be up, and a call that thread 0 cannot finish until another thread has made one. */
function meeting(size: number) {
  const arena = new Arena(new WorkerTeam(size));
  const flag = arena.allocate(4);
  const module = new ModuleBuilder();
  const arrived = module.procedure('arrived', (_, address) => I32.load(address));
  const meet = module.procedure('meet', (f, thread, divisor) => {
    const seen = f.let(0);
    f.if(
      thread,
      () => f.store(I32.of(flag), 0, I32.of(1)),
      () => f.doWhile(() => f.set(seen, f.call(arrived, flag)), seen.isZero()),
    );
    return thread.choose(I32.of(12).div(thread.choose(divisor, I32.of(1))), I32.of(0));
  });
  const program = module.compile({ meet });
  const run = (divisor: number) => {
    arena.i32[flag >>> 2] = 0;
    arena.team.prepare();
    return arena.inParallel(program, 'meet', [[divisor], [divisor]], [...new Array(size).keys()]);
  };
  return run;
}

test('a worker takes calls and gives back their results', () => {
  expect(meeting(2)(3)).toContain(4);
});

test('a worker that dies gives an error, not a hang, and the team works again afterwards', () => {
  const run = meeting(2);
  expect(() => run(0)).toThrow(ThreadError);
  expect(run(4)).toContain(3);
});

test.each([
  ['sphere', 2500],
  ['manhattan', 20_000],
  ['bundle', 30],
] as const)('any number of threads gives the same bits on a %s', (world, poses) => {
  const { graph } = simulate(world, { poses });
  const [alone, ...shared] = [1, 2, 2, 3].map((threads) => {
    const copy = graph.clone();
    const { chi2 } = optimize(copy, { threads, iterations: 3, init: 'file' });
    return {
      chi2,
      estimates: copy.store.vertices.tables.map(({ values }) => Buffer.from(values.buffer).toString('hex')),
    };
  });
  for (const result of shared) expect(result).toEqual(alone);
});

test('workers start only for work that repays them, and do not keep the process alive', () => {
  const dist = (name: string) => JSON.stringify(new URL(`../../dist/${name}.js`, import.meta.url));
  const script = `
    import { simulate } from ${dist('index')};
    import { optimize } from ${dist('node')};
    let workers = 0;
    process.on('worker', () => workers++);
    for (const poses of [100, 2500]) {
      optimize(simulate('sphere', { poses }).graph, { threads: 2, iterations: 1 });
      await new Promise(setImmediate);
      console.log(workers);
    }
    process.on('beforeExit', () => console.log(process.getActiveResourcesInfo().includes('MessagePort')));`;
  const { stdout, status } = spawnSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' });
  expect([stdout, status]).toEqual(['0\n1\nfalse\n', 0]);
});

test.each([0, 1.5, 65, '2'])('%s threads are refused', (threads) => {
  expect(() => optimize(simulate('manhattan', { poses: 5 }).graph, { threads })).toThrow(InputError);
});

test('even ranges cover their whole range, in parts of equal weight', () => {
  expect(evenRanges(3, 5, 4)).toEqual([
    [3, 4],
    [4, 5],
  ]);
  expect(evenRanges(0, 100, 4, (index) => index * index)).toEqual([
    [0, 50],
    [50, 71],
    [71, 87],
    [87, 100],
  ]);
});
