import type { Command } from 'commander';
import { G2O_TAGS } from '../../../datasets/g2o/tags.ts';
import { InputError } from '../../../graph/errors.ts';
import { appendToFile, checkWritable, writeFile } from '../../node/write-file.ts';
import { helpRows, KERNELS, parseArguments, SOLVERS, type Flags } from '../g2o/flags.ts';
import { statistics, summaryCsv } from '../g2o/report.ts';
import { runLikeG2o } from '../g2o/run.ts';
import { settingsOf } from '../g2o/settings.ts';
import { readInput } from '../input.ts';
import { writeOutput } from '../output.ts';
import { formatRows, printMessage, printResult } from '../print.ts';
import { requireEdges } from '../../require-edges.ts';

const USAGE = 'Usage: blockslam g2o [flags] FILE';

export function define(command: Command): void {
  command
    .description("optimize with the g2o program's own flags and output")
    .argument('[arguments...]')
    .helpOption(false)
    .allowUnknownOption()
    .configureHelp({ formatHelp: () => `${help()}\n` })
    .action(run);
}

async function run(args: string[]): Promise<void> {
  const { flags, files } = parseArguments(args.filter((argument) => argument !== '--'));
  const listing = listingFor(flags);
  if (listing) return printResult(listing);
  if (files.length !== 1) throw new InputError(`Name one input file, or - for standard input. ${USAGE}`);
  const settings = settingsOf(flags);
  for (const path of [flags.o, flags.stats, flags.summary]) if (path) await checkWritable(path);

  printMessage(`Read input from ${files[0] === '-' ? 'stdin' : files[0]}`);
  const { graph } = await readInput(files, { aliases: settings.aliases });
  printMessage(`Loaded ${graph.vertexCount} vertices\nLoaded ${graph.edgeCount} edges`);
  requireEdges(graph);
  const result = runLikeG2o(graph, flags, settings);

  if (flags.stats) await writeFile(flags.stats, [Buffer.from(statistics(graph, result))]);
  if (flags.summary) await appendToFile(flags.summary, summaryCsv(graph, files[0], settings, result));
  if (flags.o) {
    await writeOutput(graph, { output: flags.o, outputFormat: 'g2o' });
    printMessage(`saving ${flags.o === '-' ? 'to stdout' : flags.o} ... done.`);
  }
}

function help(): string {
  return `${USAGE}\n\n${formatRows(helpRows())}`;
}

function listingFor(flags: Flags): string | undefined {
  if ('help' in flags) return help();
  if ('listSolvers' in flags) return [...SOLVERS.keys()].sort().join('\n');
  if ('listRobustKernels' in flags) return ['Robust Kernels:', ...Object.keys(KERNELS)].join('\n');
  if ('listTypes' in flags) return ['# types:', ...G2O_TAGS.map(({ name }) => `#\t${name}`).sort()].join('\n');
  return undefined;
}
