import { Command } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { reportFailure } from './failure.ts';

/** A command is loaded only when it is asked for. Each module adds its flags and its action to a `Command`. */
export type Commands = Record<string, () => Promise<{ define(command: Command): void }>>;

/** Runs a command line, and sets the exit code if it fails. */
export async function runProgram(commands: Commands, parameters: readonly string[]): Promise<void> {
  try {
    const program = new Command('blockslam').description(manifest.description).version(manifest.version).exitOverride();
    const [asked] = parameters;
    for (const name of Object.hasOwn(commands, asked) ? [asked] : Object.keys(commands)) {
      (await commands[name]()).define(program.command(name));
    }
    await program.parseAsync(parameters, { from: 'user' });
  } catch (error) {
    process.exitCode = reportFailure(error);
  }
}
