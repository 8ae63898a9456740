/**
 * Tracing and generating a program take a new process longer than a small solve does. So the build solves some samples,
 * and puts into the package all that those ask for here. Anything else is computed when it is asked for.
 */

import { programOf, type Program } from './module.ts';
import { STOCK } from './stock.ts';

let listener: ((label: string, data: unknown) => void) | undefined;

/** Tells `onComputed` of everything from now on that is not in stock. */
export function watchShelf(onComputed: typeof listener): void {
  listener = onComputed;
}

/**
 * `label` must stand for this one value throughout the package. That may hold primitives, arrays, typed arrays and plain
 * objects. Each call makes it anew, so keep the result.
 */
export function shelvedData<Data>(label: string, compute: () => Data): Data {
  if (Object.hasOwn(STOCK, label)) return STOCK[label]() as Data;
  const data = compute();
  listener?.(label, data);
  return data;
}

/** The same for a program. */
export function shelved<Exports>(label: string, generate: () => Program<Exports>): Program<Exports> {
  return programOf(shelvedData(label, () => generate().binary));
}
