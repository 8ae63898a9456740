import { expect, test, vi } from 'vitest';
import { MemoryLimitError } from '../../../blockmatrix/wasm/arena.ts';
import { Dual } from '../../../solvers/certify/dual.ts';
import {
  Bearing2,
  Between2,
  Between3,
  Graph,
  IncrementalSolver,
  InputError,
  optimize,
  PositionPrior2,
  Prior2,
  Prior3,
  simulate,
  type OptimizeOptions,
} from '../../../src/index.ts';
import { loadGraph, optimize as optimizeWithThreads } from '../../../src/node.ts';
import { dataPath, dataTest } from '../../data.ts';
import { estimatesOf, noisyWorld, ring } from '../scenes.ts';

const AS_IT_IS = { init: 'file', iterations: 0 } as const;

function certified(graph: Graph, options: OptimizeOptions = {}) {
  const { certificate, chi2, cost } = optimize(graph, { ...options, certify: true });
  return { ...certificate, chi2, cost, share: certificate.lowerBound / chi2 };
}

function expectProof(graph: Graph, options?: OptimizeOptions, name?: string): void {
  const { proved, share, statement } = certified(graph, options);
  expect(proved, `${name}: ${statement}`).toBe(true);
  expect(share).toBeLessThan(1);
  expect(statement).toContain('This is the global minimum');
}

const world = (name = 'manhattan', poses = 200) => simulate(name, { poses }).graph;

dataTest('the public graphs are proved, also those with anisotropic information', async () => {
  const planar = ['manhattan3500_olson', 'city10000', 'ring', 'M3500a', 'intel'];
  const spatial = ['torus3D', 'smallGrid3D', 'sphere2500'];
  const names = [...planar.map((name) => `pose2d/${name}`), ...spatial.map((name) => `pose3d/${name}`)];
  const bound = vi.spyOn(Dual.prototype, 'bound');
  for (const name of [...names, 'wild/lidar_gnss_priors']) {
    bound.mockClear();
    expectProof(await loadGraph(dataPath(`${name}.g2o`)), {}, name);
    expect(bound, `the factorisations of ${name}`).toHaveBeenCalledOnce();
  }
  bound.mockRestore();
});

test.each(['manhattan', 'sphere', 'landmarks'])('%s is proved, and its solve is the same to the bit', (name) => {
  const [plain, graph, threaded] = [world(name), world(name), world(name)];
  const { seconds, certificate, ...summary } = optimize(graph, { certify: true });
  expect({ ...optimize(plain), seconds }).toEqual({ ...summary, seconds });
  expect(estimatesOf(graph)).toEqual(estimatesOf(plain));
  expect(certificate.proved).toBe(true);
  expect(optimizeWithThreads(threaded, { certify: true, threads: 2 }).certificate).toEqual(certificate);
});

test('a folded map is not proved, keeps its estimates, and gets the bound of the true one', () => {
  const unfolded = ring(30);
  const folded = ring(30, { times: 2 });
  for (const graph of [unfolded, folded]) graph.addEdge(Between2, [0, 1], [1.2, 0, 0.2], { sigmas: [0.1, 0.1, 0.1] });
  const least = optimize(unfolded).chi2;
  expect(optimize(folded, { init: 'file' }).chi2).toBeGreaterThan(10 * least);
  const before = estimatesOf(folded);
  const { proved, lowerBound, statement } = certified(folded, AS_IT_IS);
  expect([proved, estimatesOf(folded)]).toEqual([false, before]);
  expect(lowerBound / least).toSatisfy((share) => share > 0.999 && share < 1);
  expect(statement).toContain(`not the global minimum: other estimates reach ${least.toPrecision(6)}`);
});

test("another optimizer's result is judged by how near it is", () => {
  const least = optimize(world('sphere')).chi2;
  const verdicts = [0, 1, 2, 3, 4, 5].map((iterations) => {
    const graph = world('sphere');
    optimize(graph, { init: 'file', solver: 'gn', iterations });
    const { proved, lowerBound, chi2 } = certified(graph, AS_IT_IS);
    expect(lowerBound / least).toSatisfy((share) => share > 0.999 && share < 1);
    expect(proved).toBe(chi2 < 1.0009 * least);
    return proved;
  });
  expect(new Set(verdicts).size).toBe(2);
});

test('a duality gap leaves a useful bound, and is named', () => {
  const { proved, share, statement } = certified(noisyWorld('sphere', 200, 1, 25).fromTruth, { init: 'file' });
  expect([proved, share > 0.5 && share < 0.999]).toEqual([false, true]);
  expect(statement).toContain('duality gap');
});

test('information that is far from isotropic leaves a looser bound, and is named', () => {
  const graph = world('sphere', 100);
  for (const { handle, vertices, measurement } of [...graph.edges()]) {
    graph.removeEdge(handle);
    graph.addEdge(Between3, vertices, measurement, { sigmas: [0.001, 0.1, 1, 0.001, 0.1, 0.1] });
  }
  const { proved, lowerBound, statement } = certified(graph);
  expect([proved, lowerBound > 0]).toEqual([false, true]);
  expect(statement).toContain('far from isotropic');
});

test('a map at UTM coordinates is proved, with GNSS fixes or a fixed pose', () => {
  const { graph, truth } = simulate('manhattan', { poses: 300 });
  const far = ([x, y, angle]: number[]) => [x + 450_000, y + 5_400_000, angle];
  for (const { id, estimate } of [...graph.vertices()]) graph.setEstimate(id, far(estimate));
  const fixed = graph.clone();
  fixed.fix(150);
  for (let id = 0; id < 300; id += 10) graph.addEdge(PositionPrior2, [id], far(truth.estimate(id)).slice(0, 2));
  for (const own of [graph, fixed]) expectProof(own);
});

test.each([1e-8, 1e12, 1e20])('a prior or an edge of the weight %s does not spoil a proof', (weight) => {
  const sigmas = (size: number) => ({ sigmas: new Array(size).fill(weight ** -0.5) });
  const [planar, spatial, linked] = [world(), world('sphere', 100), world()];
  planar.addEdge(Prior2, [70], planar.estimate(70), sigmas(3));
  spatial.addEdge(Prior3, [0], spatial.estimate(0), sigmas(6));
  const { vertices, measurement } = [...linked.edges()][150];
  linked.addEdge(Between2, vertices, measurement, sigmas(3));
  Object.entries({ planar, spatial, linked }).forEach(([name, graph]) => expectProof(graph, {}, name));
});

test('maps of the plane and of space in one graph are bounded together', () => {
  const graph = world();
  for (const { type, vertices, measurement, information } of world('sphere', 100).edges()) {
    graph.addEdge(type, [vertices[0] + 1000, vertices[1] + 1000], measurement, { information });
  }
  expectProof(graph);
});

test('an edge among fixed vertices counts no more in the bound than in chi2', () => {
  const graph = world();
  optimize(graph);
  for (const id of [3, 90]) graph.fix(id);
  graph.addEdge(Between2, [3, 90], [500, 0, 0]);
  expectProof(graph);
});

test('edges of other forms are left out, and named', () => {
  const graph = world('landmarks');
  const others = optimize(graph).chi2;
  const { vertices } = [...graph.edges()].find(({ type }) => type !== Between2);
  for (const bearing of [-1, 1]) graph.addEdge(Bearing2, vertices, [bearing], { sigmas: [0.1] });
  const { proved, lowerBound, statement } = certified(graph);
  expect([proved, lowerBound / others]).toEqual([false, expect.closeTo(1, 3)]);
  expect(statement).toMatch(/The bound is loose: it leaves out 2 Bearing2 edges\.$/);
  expect(certified(simulate('bundle', { poses: 6, points: 30 }).graph)).toMatchObject({
    lowerBound: null,
    proved: false,
    statement: expect.stringMatching(/^No bound is known: it cannot use 150 Reprojection.* edges/),
  });
});

test('what marginalised vertices add to chi2 is in the bound, and their prior is not', () => {
  const solver = new IncrementalSolver(world('manhattan', 100));
  solver.marginalize(Array.from({ length: 60 }, (_, id) => id));
  solver.update();
  const graph = solver.toGraph();
  const { lowerBound, share, statement } = certified(graph);
  expect(graph.store.marginalizedChi2).toBeGreaterThan(0.002 * lowerBound);
  for (const { handle, type } of [...graph.edges()]) if (type !== Between2) graph.removeEdge(handle);
  expect([share < 1, lowerBound / optimize(graph).chi2]).toEqual([true, expect.closeTo(1, 3)]);
  expect(statement).toMatch(/leaves out 1 /);
});

test('gnc gets a bound from the edges that it keeps, and a kernel none', () => {
  const { graph } = simulate('manhattan', { poses: 300, outliers: 0.2 });
  const { proved, lowerBound, cost, statement } = certified(graph, { robust: 'gnc' });
  expect([proved, lowerBound < cost, lowerBound / cost]).toEqual([false, true, expect.closeTo(1, 3)]);
  expect(statement).toMatch(/without the \d+ edges that gnc rejected. This is the global minimum of the other edges/);
  expect(certified(graph, { robust: 'cauchy' })).toMatchObject({
    lowerBound: null,
    statement: expect.stringContaining('robust kernels'),
  });
});

test('an exact fit has the bound 0, as has an empty graph', () => {
  expect(certified(ring(20)).lowerBound).toBe(0);
  expect(certified(new Graph())).toMatchObject({ lowerBound: 0, proved: true });
});

test('a solve stands if its certificate runs out of memory, or is aborted', () => {
  const bound = vi.spyOn(Dual.prototype, 'bound').mockImplementation(() => {
    throw new MemoryLimitError(2 ** 33, 'its Cholesky factor');
  });
  const { lowerBound, statement, chi2 } = certified(world());
  bound.mockRestore();
  expect([lowerBound, chi2]).toEqual([null, optimize(world()).chi2]);
  expect(statement).toMatch(/^No bound is known.*8.00 GiB/);
  expect(certified(world(), { onIteration: () => false }).statement).toContain('aborted');
  expect(() => optimize(world(), { certify: 'yes' })).toThrow(InputError);
});
