/** The GPU cannot be had, was lost, or cannot hold the work. Nothing falls back to the CPU: that is up to the caller. */
export class GpuError extends Error {
  override readonly name = 'GpuError';
}
