import type { GpuContext } from './context.ts';
import { GpuError } from './errors.ts';
import {
  bindingsOf,
  ELEMENT_BYTES,
  groupCount,
  parametersOf,
  type Dispatch,
  type ElementType,
  type GpuArray,
} from './shader.ts';

/** From `GPUBufferUsage` and `GPUMapMode`. */
const [MAP_READ, COPY_SRC, COPY_DST, UNIFORM, STORAGE] = [1, 4, 8, 64, 128];
/** Each dispatch's parameters start at a multiple of this, which every device accepts. */
const PARAMETER_BYTES = 256;
/** A binding must hold at least one element. */
const SMALLEST_BUFFER = 16;
const ERROR_KINDS = ['validation', 'internal', 'out-of-memory'] as const;

/** Runs `work`, waits for the device's verdict on its commands, and frees its arrays. Jobs may overlap. */
export async function runJob<Result>(
  context: GpuContext,
  work: (job: Job) => Promise<Result> | Result,
): Promise<Result> {
  context.checkAlive();
  const job = new Job(context);
  try {
    const result = await work(job);
    await job.settle();
    return result;
  } finally {
    job.release();
  }
}

/** One piece of work on the device. Dispatches run in order, and are sent together when something is read. */
export class Job {
  readonly context: GpuContext;
  private readonly buffers = new Set<GPUBuffer>();
  private queued: Dispatch[] = [];
  private verdicts: Promise<GPUError | null>[] = [];

  constructor(context: GpuContext) {
    this.context = context;
  }

  /** An array of zeros, which lasts until the job ends. */
  array(type: ElementType, length: number): GpuArray {
    const bytes = length * ELEMENT_BYTES[type];
    const { bufferBytes } = this.context;
    if (bytes > bufferBytes) {
      const [needed, most] = [bytes, bufferBytes].map((size) => Math.ceil(size / 2 ** 20));
      throw new GpuError(`This needs an array of ${needed} MiB, and the GPU device allows ${most} MiB. Use the CPU.`);
    }
    return { buffer: this.createBuffer(bytes, STORAGE | COPY_SRC | COPY_DST), type, length };
  }

  upload(type: ElementType, data: ArrayBufferView): GpuArray {
    const array = this.array(type, data.byteLength / ELEMENT_BYTES[type]);
    this.write(array.buffer, data);
    return array;
  }

  /** Lets an array outlive the job. The collector frees it then. */
  keep(array: GpuArray): GpuArray {
    this.buffers.delete(array.buffer);
    return array;
  }

  dispatch(dispatch: Dispatch): void {
    if (groupCount(dispatch) > 0) this.queued.push(dispatch);
  }

  /** The bytes of the elements from `begin` up to `end`, once everything dispatched so far has run. */
  async read({ buffer, type, length }: GpuArray, begin = 0, end = length): Promise<ArrayBuffer> {
    const { device } = this.context;
    const bytes = (end - begin) * ELEMENT_BYTES[type];
    const staging = this.createBuffer(bytes, MAP_READ | COPY_DST);
    this.submit();
    this.watch(() => {
      const encoder = device.createCommandEncoder();
      encoder.copyBufferToBuffer(buffer, begin * ELEMENT_BYTES[type], staging, 0, bytes);
      device.queue.submit([encoder.finish()]);
    });
    await this.settle();
    await staging.mapAsync(MAP_READ).catch((error: Error) => this.explain(error));
    const copy = staging.getMappedRange().slice(0, bytes);
    staging.destroy();
    this.buffers.delete(staging);
    return copy;
  }

  /** One element of an array of `u32`. */
  async readWord(array: GpuArray, index: number): Promise<number> {
    return new Uint32Array(await this.read(array, index, index + 1))[0];
  }

  /** Sends what is queued, and throws if the device has refused any of the job's commands. */
  async settle(): Promise<void> {
    this.submit();
    const errors = await Promise.all(this.verdicts.splice(0)).catch((error: Error) => this.explain(error));
    this.context.checkAlive();
    const error = errors.find((each) => each !== null);
    if (error) throw new GpuError(`The GPU refused the work: ${error.message.trim()}`);
  }

  release(): void {
    for (const buffer of this.buffers) buffer.destroy();
    for (const verdict of this.verdicts.splice(0)) verdict.catch(() => null);
  }

  private submit(): void {
    const dispatches = this.queued.splice(0);
    if (dispatches.length === 0) return;
    const { device } = this.context;
    const words = new Uint32Array((dispatches.length * PARAMETER_BYTES) / 4);
    dispatches.forEach((dispatch, at) => words.set(Object.values(parametersOf(dispatch)), (at * PARAMETER_BYTES) / 4));
    const parameters = this.createBuffer(words.byteLength, UNIFORM | COPY_DST);
    this.write(parameters, words);
    this.watch(() => {
      const encoder = device.createCommandEncoder();
      const pass = encoder.beginComputePass();
      dispatches.forEach((dispatch, at) =>
        this.encode(pass, dispatch, { buffer: parameters, offset: at * PARAMETER_BYTES, size: PARAMETER_BYTES }),
      );
      pass.end();
      device.queue.submit([encoder.finish()]);
    });
  }

  private encode(pass: GPUComputePassEncoder, dispatch: Dispatch, parameters: GPUBufferBinding): void {
    const { device } = this.context;
    const { pipeline, layout } = this.context.pipelineFor(dispatch);
    const resources = [parameters, ...bindingsOf(dispatch).map(({ array }) => ({ buffer: array.buffer }))];
    const entries = resources.map((resource, binding) => ({ binding, resource }));
    const groups = groupCount(dispatch);
    const layers = Math.ceil(groups / device.limits.maxComputeWorkgroupsPerDimension);
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, device.createBindGroup({ layout, entries }));
    pass.dispatchWorkgroups(Math.ceil(groups / layers), layers);
  }

  private createBuffer(bytes: number, usage: number): GPUBuffer {
    const buffer = this.watch(() =>
      this.context.device.createBuffer({ size: Math.max(bytes, SMALLEST_BUFFER), usage }),
    );
    this.buffers.add(buffer);
    return buffer;
  }

  private write(buffer: GPUBuffer, data: ArrayBufferView): void {
    if (data.byteLength === 0) return;
    const { queue } = this.context.device;
    this.watch(() => queue.writeBuffer(buffer, 0, data.buffer, data.byteOffset, data.byteLength));
  }

  /** Error scopes belong to the device, which others may share, so none stays open across an `await`. */
  private watch<Result>(commands: () => Result): Result {
    const { device } = this.context;
    for (const kind of ERROR_KINDS) device.pushErrorScope(kind);
    try {
      return commands();
    } finally {
      this.verdicts.push(...ERROR_KINDS.map(() => device.popErrorScope()));
    }
  }

  /** A call may fail a moment before the device says that it is lost. */
  private async explain(error: Error): Promise<never> {
    await new Promise((resolve) => setTimeout(resolve));
    this.context.checkAlive();
    throw new GpuError(`The GPU gave no result (${error.message}). Try again, or use the CPU.`);
  }
}
