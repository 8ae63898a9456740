import type { Command } from 'commander';
import { addInputFlags, FILES_HELP, readInput, type InputFlags } from '../input.ts';
import { addOutputFlags, checkOutput, printSummary, writeOutput, type OutputFlags } from '../output.ts';
import { formatRows, printJson } from '../print.ts';

export function define(command: Command): void {
  command
    .description('save a graph in another format')
    .usage('[options] <in...> <out>')
    .argument('<in>', FILES_HELP)
    .argument('<out...>', 'the last file named is the output; - is standard output');
  addInputFlags(command);
  addOutputFlags(command);
  command
    .option('--tidy', "write every line anew, rather than keep the input's lines")
    .option('--json', 'print the summary as JSON')
    .action(run);
}

async function run(first: string, others: string[], given: InputFlags & OutputFlags): Promise<void> {
  const flags = { ...given, output: others.at(-1) };
  await checkOutput(flags);
  const { graph } = await readInput([first, ...others.slice(0, -1)], flags);
  const { warnings } = await writeOutput(graph, flags);

  const counts = { vertices: graph.vertexCount, edges: graph.edgeCount };
  if (flags.json) printJson({ ...counts, warnings: [...graph.warnings, ...warnings] });
  else printSummary(formatRows(Object.entries(counts)), flags);
}
