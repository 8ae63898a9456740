import { GpuContext } from './context.ts';
import { GpuError } from './errors.ts';
import { scansCorrectly } from './scan.ts';

/** Not a literal in the `import`, so that bundlers for the browser leave it alone. */
const DAWN = ['web', 'gpu'].join('');

/** How to get at the GPU. */
export interface GpuOptions {
  /** A device of your own. WebGPU's default limits are enough. */
  readonly device?: GPUDevice;
  /** `false` does without subgroup operations, which are otherwise used if the device has them. */
  readonly subgroups?: boolean;
  /** A product is cut into slices of columns whose arrays stay below this many bytes. 128 MiB unless given. */
  readonly sliceBytes?: number;
}

/** Dawn's devices crash once the object that they came from has been collected. */
let dawn: GPU | undefined;

export async function openContext({ device, subgroups = true, sliceBytes }: GpuOptions = {}): Promise<GpuContext> {
  if (sliceBytes !== undefined && !(sliceBytes > 0))
    throw new RangeError(`sliceBytes must be positive, not ${sliceBytes}.`);
  const context = new GpuContext(device ?? (await requestDevice()), sliceBytes);
  // The scan takes subgroups to be runs of neighbouring lanes, which is usual but not promised.
  context.subgroups &&= subgroups && (await scansCorrectly(context));
  return context;
}

/** The fastest device there is, with the largest buffers that it allows. */
async function requestDevice(): Promise<GPUDevice> {
  const adapter = await (await findWebGpu()).requestAdapter({ powerPreference: 'high-performance' });
  if (!adapter) {
    throw new GpuError(
      'WebGPU found no adapter. Install a Vulkan, Metal or Direct3D 12 driver for your GPU, or use the CPU.',
    );
  }
  const { maxBufferSize, maxStorageBufferBindingSize } = adapter.limits;
  const requiredFeatures = adapter.features.has('subgroups') ? (['subgroups'] as const) : [];
  return adapter
    .requestDevice({
      requiredFeatures: [...requiredFeatures],
      requiredLimits: { maxBufferSize, maxStorageBufferBindingSize },
    })
    .catch((error: Error) => {
      throw new GpuError(`The GPU gave no device (${firstLine(error)}). Update its driver, or use the CPU.`);
    });
}

async function findWebGpu(): Promise<GPU> {
  const builtIn = globalThis.navigator?.gpu as GPU | undefined;
  if (builtIn) return builtIn;
  if (!globalThis.process?.versions?.node) {
    throw new GpuError('This page has no WebGPU. It needs a browser that offers it, and https or localhost.');
  }
  try {
    const { create } = (await import(/* @vite-ignore */ /* webpackIgnore: true */ DAWN)) as {
      create(flags: string[]): GPU;
    };
    return (dawn ??= create([]));
  } catch (error) {
    throw new GpuError(
      (error as { code?: string }).code === 'ERR_MODULE_NOT_FOUND'
        ? 'The GPU needs the optional package webgpu. Run "npm install webgpu" where blockslam is installed, or use the CPU.'
        : `The package webgpu cannot be loaded (${firstLine(error as Error)}). Install it again, or use the CPU.`,
    );
  }
}

function firstLine({ message }: Error): string {
  return message.split('\n')[0];
}
