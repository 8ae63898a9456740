import { expect, vi } from 'vitest';
import { TWO_FLOAT } from '../../../blockmatrix/gpu/arithmetic.ts';
import { Job } from '../../../blockmatrix/gpu/job.ts';
import { Gpu, GpuError, optimizeOnGpu } from '../../../src/gpu.ts';
import {
  Between2,
  chi2,
  Graph,
  InputError,
  optimize,
  Pose2,
  simulate,
  type OptimizeOptions,
} from '../../../src/index.ts';
import { loadGraph } from '../../../src/node.ts';
import { dataPath } from '../../data.ts';
import { gpuTest } from '../../gpu.ts';
import { DenseProblem } from '../holds/oracle.ts';
import { addTo, drive, LANDMARK } from '../holds/scenes.ts';

async function expectCpuResult(gpu: Gpu, graph: Graph, options?: OptimizeOptions): Promise<void> {
  const expected = optimize(graph.clone(), options);
  const summary = await optimizeOnGpu(gpu, graph, options);
  expect(summary.status).toBe('converged');
  expect(summary.iterations).toBeGreaterThan(0);
  expect(Math.abs(summary.chi2 / expected.chi2 - 1)).toBeLessThan(1e-6);
  expect(chi2(graph) / summary.chi2).toBeCloseTo(1, 9);
}

const survey = () => simulate('bundle', { poses: 6, points: 60 }).graph;

// The default tolerance takes three times the steps. The benchmark `gpu` runs those.
gpuTest(
  "problem-49-7776 ends at the CPU's chi2",
  async (gpu) =>
    expectCpuResult(gpu, await loadGraph(dataPath('bundle/problem-49-7776-pre.txt.bz2')), { tolerance: 3e-4 }),
  { needsData: true },
);

gpuTest("a bundle problem in slices, a map of landmarks and a pose graph end at the CPU's chi2", async (gpu) => {
  await expectCpuResult(await Gpu.open({ device: gpu.device, sliceBytes: 8192 }), survey());
  await expectCpuResult(gpu, simulate('landmarks', { poses: 30 }).graph, { solver: 'lm' });
  await expectCpuResult(gpu, simulate('manhattan', { poses: 60 }).graph, { init: 'file', robust: 'huber' });
});

gpuTest('held entries and bounds are kept on the device', async (gpu) => {
  const steps = drive(1, {
    space: 2,
    optionsOf: (id, estimate) =>
      id < LANDMARK
        ? { fixed: id === 0 || [false, id === 3, false] }
        : { upper: estimate.map((value) => value + 0.01) },
  });
  const graph = addTo(new Graph(), ...steps);
  const [, held] = graph.estimate(3);
  await expectCpuResult(gpu, graph);
  expect(graph.estimate(3)[1]).toBe(held);
  expect(new DenseProblem(graph).onBounds).toBeGreaterThan(0);
});

gpuTest('a solve on the device is certified', async (gpu) => {
  const { certificate } = await optimizeOnGpu(gpu, simulate('manhattan', { poses: 30 }).graph, { certify: true });
  expect(certificate.proved).toBe(true);
});

gpuTest('a system that is beyond f32 is solved in two-float', async (gpu) => {
  // A ring of stiff triples with weak springs between them.
  const graph = new Graph();
  const count = 90;
  for (let id = 0; id < count; id++) graph.addVertex(Pose2, id, [id, 0, 0]);
  for (let id = 0; id < count; id++) {
    const sigma = id % 3 === 2 ? 1 : 1e-4;
    const next = (id + 1) % count;
    graph.addEdge(Between2, [id, next], [next - id + sigma * Math.sin(id) * 0.1, 0, 0], {
      sigmas: [sigma, sigma, 1e-4],
    });
  }
  const upload = vi.spyOn(Job.prototype, 'upload');
  await expectCpuResult(gpu, graph, { init: 'file' });
  expect(upload.mock.calls.some(([type]) => type === TWO_FLOAT.type)).toBe(true);
  upload.mockRestore();
});

gpuTest('a run can be stopped, and takes no other linear solver', async (gpu) => {
  expect(await optimizeOnGpu(gpu, survey(), { onIteration: () => false })).toMatchObject({
    status: 'aborted',
    iterations: 1,
  });
  await expect(optimizeOnGpu(gpu, survey(), { linear: 'pcg' })).rejects.toThrow(InputError);
  await expect(optimizeOnGpu(gpu, simulate('manhattan', { poses: 4000 }).graph)).rejects.toThrow(
    /dense solver takes 4096/,
  );
});

// This destroys the device that the file shares, so it comes last.
gpuTest('losing the device in the middle leaves the graph as it was', async (gpu) => {
  const graph = survey();
  const before = chi2(graph);
  await expect(optimizeOnGpu(gpu, graph, { onIteration: () => gpu.device.destroy() })).rejects.toThrow(GpuError);
  expect(chi2(graph)).toBe(before);
});
