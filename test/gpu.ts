import { test } from 'vitest';
import { Gpu, GpuError, type GpuOptions } from '../src/gpu.ts';
import { HAS_DATA } from './data.ts';

/** SwiftShader takes seconds to compile its own clearing of workgroup memory. Without it, Dawn clears that by a loop. */
const DAWN_FLAGS = ['disable-dawn-features=use_vulkan_zero_initialize_workgroup_memory_extension'];

/** Dawn's devices crash once the object that they came from has been collected. */
let dawn: GPU | undefined;
let shared: Promise<Gpu> | undefined;

/** A new device with WebGPU's default limits, and with subgroups if the adapter has them. */
export async function openTestGpu(options: GpuOptions = {}): Promise<Gpu> {
  dawn ??= await import('webgpu').then(
    ({ create }) => create(DAWN_FLAGS),
    () => undefined,
  );
  const adapter = await dawn?.requestAdapter();
  if (!adapter) throw new GpuError('there is no WebGPU adapter');
  const device = await adapter.requestDevice({
    requiredFeatures: adapter.features.has('subgroups') ? ['subgroups'] : [],
  });
  return Gpu.open({ device, ...options });
}

/**
 * A test on the device that its file shares, which saves compiling the shaders again. Without an adapter it is
 * skipped, or fails if CI is set. With `needsData`, it is skipped without the public datasets.
 */
export function gpuTest(name: string, body: (gpu: Gpu) => Promise<void> | void, { needsData = false } = {}): void {
  test(name, async ({ skip }) => {
    skip(needsData && !HAS_DATA, 'the public datasets are not in ../shared/data');
    const gpu = await (shared ??= openTestGpu()).catch((error: unknown) => {
      const isCi = !['', 'false', '0'].includes(process.env.CI ?? '');
      if (isCi || !(error instanceof GpuError)) throw error;
      console.warn(`Skipped "${name}": ${error.message}.`);
      return skip(error.message);
    });
    await body(gpu);
  });
}
