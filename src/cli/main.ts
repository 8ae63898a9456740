import { Command } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { reportFailure } from './failure.ts';

/** A command is loaded only when it is asked for. Each module adds its flags and its action to a `Command`. */
const COMMANDS: Record<string, () => Promise<{ define(command: Command): void }>> = {
  optimize: () => import('./commands/optimize.ts'),
  incremental: () => import('./commands/incremental.ts'),
  info: () => import('./commands/info.ts'),
  marginals: () => import('./commands/marginals.ts'),
  evaluate: () => import('./commands/evaluate.ts'),
  convert: () => import('./commands/convert.ts'),
  view: () => import('./commands/view.ts'),
  simulate: () => import('./commands/simulate.ts'),
  matrix: () => import('./commands/matrix.ts'),
  g2o: () => import('./commands/g2o.ts'),
};

/** Runs a command line, and sets the exit code if it fails. */
export async function main(parameters: readonly string[]): Promise<void> {
  try {
    const program = new Command('blockslam').description(manifest.description).version(manifest.version).exitOverride();
    const [asked] = parameters;
    for (const name of Object.hasOwn(COMMANDS, asked) ? [asked] : Object.keys(COMMANDS)) {
      (await COMMANDS[name]()).define(program.command(name));
    }
    await program.parseAsync(parameters, { from: 'user' });
  } catch (error) {
    process.exitCode = reportFailure(error);
  }
}
