/** The memory that an operation takes, seen from outside it. */

import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Arena } from '../blockmatrix/wasm/arena.ts';

/** No address, count or likely half of a double. */
const UNTOUCHED = 0x7ff5a5a5;

/**
 * The bytes of the typed arrays that a warm run allocates, its result included, and of the WebAssembly memory that it
 * writes to. A collection during a run can only hide some, so the larger of two runs counts.
 */
export function cpuBytes(action: () => unknown): number {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc') as () => void;
  const measure = () => {
    const arena = Arena.lend((lent) => lent);
    arena.i32.fill(UNTOUCHED);
    // The second collection waits for the first one's sweeping.
    collect();
    collect();
    const before = process.memoryUsage().arrayBuffers;
    action();
    let bytes = process.memoryUsage().arrayBuffers - before;
    for (let at = 0, { i32 } = arena; at < i32.length; at++) if (i32[at] !== UNTOUCHED) bytes += 4;
    return bytes;
  };
  // While the last arena is out on loan, the action gets a new one, of just its own size.
  return Arena.lend(() => {
    action();
    return Math.max(measure(), measure());
  });
}

/** The most bytes that an action has in buffers of the device at any one time. */
export async function deviceBytes(device: GPUDevice, action: () => Promise<unknown>): Promise<number> {
  const { createBuffer } = device;
  let [held, most] = [0, 0];
  device.createBuffer = (descriptor) => {
    const buffer = createBuffer.call(device, descriptor);
    const { destroy } = buffer;
    most = Math.max(most, (held += descriptor.size));
    buffer.destroy = () => {
      held -= descriptor.size;
      return destroy.call(buffer);
    };
    return buffer;
  };
  await action().finally(() => (device.createBuffer = createBuffer));
  return most;
}
