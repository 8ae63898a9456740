import * as optimize from './commands/optimize.ts';
import { runProgram } from './program.ts';

/** `optimize` on the CPU, which has a bundle of its own so that it loads nothing else. */
export function main(parameters: readonly string[]): Promise<void> {
  return runProgram({ optimize: async () => optimize }, parameters);
}
