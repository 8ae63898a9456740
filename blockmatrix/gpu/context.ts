import { GpuError } from './errors.ts';
import { bindingsOf, sourceOf, type Dispatch } from './shader.ts';

/** `GPUShaderStage.COMPUTE`. Node has none of WebGPU's global constants. */
const COMPUTE = 4;
/** WebGPU's default limit on a binding. A slice has several buffers of about this size at once. */
const SLICE_BYTES = 2 ** 27;

export interface Pipeline {
  readonly pipeline: GPUComputePipeline;
  readonly layout: GPUBindGroupLayout;
}

/** A device, its compiled shaders, and what is known about it. */
export class GpuContext {
  readonly device: GPUDevice;
  /** The most that one array can hold. */
  readonly bufferBytes: number;
  /** Work that can be cut into slices keeps each of its arrays below this. */
  readonly sliceBytes: number;
  /** Whether shaders may use subgroup operations. */
  subgroups: boolean;
  private readonly pipelines = new Map<string, Pipeline>();
  private loss: GpuError | undefined;

  constructor(device: GPUDevice, sliceBytes = SLICE_BYTES) {
    this.device = device;
    this.bufferBytes = Math.min(device.limits.maxStorageBufferBindingSize, device.limits.maxBufferSize, 2 ** 31);
    this.sliceBytes = Math.min(sliceBytes, this.bufferBytes);
    this.subgroups = device.features.has('subgroups');
    void device.lost.then(({ message }) => {
      const cause = message.trim().split('\n')[0].replace(/\.$/, '') || 'no reason was given';
      this.loss = new GpuError(`The GPU device was lost (${cause}). Open it anew and try again, or use the CPU.`);
    });
  }

  checkAlive(): void {
    if (this.loss) throw this.loss;
  }

  /** Compiled once for each text. */
  pipelineFor(dispatch: Dispatch): Pipeline {
    const code = sourceOf(dispatch, this.subgroups && 'groups' in dispatch);
    const pipeline = this.pipelines.get(code) ?? this.compile(code, dispatch);
    this.pipelines.set(code, pipeline);
    return pipeline;
  }

  private compile(code: string, dispatch: Dispatch): Pipeline {
    const { device } = this;
    const arrays = bindingsOf(dispatch).map(({ isWritten }) => (isWritten ? 'storage' : 'read-only-storage'));
    const layout = device.createBindGroupLayout({
      entries: (['uniform', ...arrays] as const).map((type, binding) => ({
        binding,
        visibility: COMPUTE,
        buffer: { type },
      })),
    });
    const pipeline = device.createComputePipeline({
      label: dispatch.name,
      layout: device.createPipelineLayout({ bindGroupLayouts: [layout] }),
      compute: { module: device.createShaderModule({ label: dispatch.name, code }) },
    });
    return { pipeline, layout };
  }
}
