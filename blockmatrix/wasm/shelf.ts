/**
 * Generating a program takes a new process longer than a small solve does. So the command line's build keeps the binaries
 * of the common ones, and other results of tracing, and hands them back at start-up.
 */

import { programOf, type Binary, type Program } from './module.ts';

let shelf: Map<string, unknown> | undefined;

/** From now on, `shelved` looks there first, and puts there what it has to generate. */
export function useShelf(items: Map<string, unknown>): void {
  shelf = items;
}

/** `label` must stand for this one program throughout the package. */
export function shelved<Exports>(label: string, generate: () => Program<Exports>): Program<Exports> {
  const binary = shelf?.get(label) as Binary | undefined;
  if (binary) return programOf(binary);
  const program = generate();
  shelf?.set(label, program.binary);
  return program;
}

/** The same for plain data. */
export function shelvedData<Data>(label: string, compute: () => Data): Data {
  const data = (shelf?.get(label) as Data | undefined) ?? compute();
  shelf?.set(label, data);
  return data;
}
