import { Argument, type Command } from 'commander';
import {
  DEFAULT_POSES,
  simulate,
  WORLD_NAMES,
  type SimulateOptions,
  type World,
} from '../../../datasets/simulate/simulate.ts';
import { InputError } from '../../../graph/errors.ts';
import { isStandardOutput } from '../../node/write-file.ts';
import { addOutputFlags, checkOutput, printSummary, writeOutput, type OutputFlags } from '../output.ts';
import { formatRows, printJson } from '../print.ts';
import { nonNegativeNumber, wholeNumber } from '../values.ts';

export function define(command: Command): void {
  command
    .description('make a graph whose true answer is known')
    .addArgument(new Argument('<world>', 'the kind of graph').choices(WORLD_NAMES))
    .option('--poses <count>', 'how many poses', wholeNumber, DEFAULT_POSES)
    .option('--points <count>', 'for bundle, how many points (default: 500 for each camera)', wholeNumber)
    .option('--seed <number>', 'the same seed gives the same graph', wholeNumber, 1)
    .option(
      '--outliers <share>',
      'the share of loop closures, observations or fixes that are false',
      nonNegativeNumber,
      0,
    )
    .option('-o, --output <file>', 'where to save the graph; - is standard output', '-')
    .option('--truth <file>', 'where to save the true estimates, with noise-free edges');
  addOutputFlags(command);
  command.option('--json', 'print the summary as JSON').action(run);
}

async function run(world: World, flags: SimulateOptions & OutputFlags & { readonly truth?: string }): Promise<void> {
  if (flags.truth === flags.output) throw new InputError('The graph and --truth need an output each.');
  const truthFlags = { ...flags, output: flags.truth };
  await checkOutput(flags);
  await checkOutput(truthFlags);
  const { graph, truth, outliers } = simulate(world, flags);
  const warnings = [...(await writeOutput(graph, flags)).warnings, ...(await writeOutput(truth, truthFlags)).warnings];

  const counts = { vertices: graph.vertexCount, edges: graph.edgeCount, outliers: outliers.length };
  if (flags.json) printJson({ ...counts, warnings });
  else printSummary(formatRows(Object.entries(counts)), isStandardOutput(flags.truth) ? truthFlags : flags);
}
