import type { Command } from 'commander';
import { addInputFlags, FILES_HELP, readInput, type InputFlags } from '../input.ts';
import { addOutputFlags, checkOutput, printSummary, writeOutput, type OutputFlags } from '../output.ts';
import { formatChi2, formatRows, formatSeconds, printJson } from '../print.ts';
import { addSolveFlags, solve, type SolveFlags } from '../solve.ts';

export function define(command: Command): void {
  command
    .description('find the estimates that fit the measurements best')
    .argument('<file...>', FILES_HELP)
    .option('-o, --output <file>', 'save the result; - is standard output');
  addSolveFlags(command);
  addInputFlags(command);
  addOutputFlags(command);
  command.option('--json', 'print the summary as JSON').action(run);
}

async function run(files: string[], flags: InputFlags & SolveFlags & OutputFlags): Promise<void> {
  await checkOutput(flags);
  const { graph, seconds: read } = await readInput(files, flags);
  await checkOutput(flags, graph);
  const summary = solve(graph, flags);
  const written = await writeOutput(graph, flags);

  const seconds = { read, solve: summary.seconds, write: written.seconds };
  if (flags.json) {
    const warnings = [...graph.warnings, ...summary.warnings, ...written.warnings];
    return printJson({ vertices: graph.vertexCount, edges: graph.edgeCount, ...summary, seconds, warnings });
  }
  const times = Object.entries(seconds).filter(([, time]) => time > 0);
  const rows = formatRows([
    ['vertices', graph.vertexCount],
    ['edges', graph.edgeCount],
    ['initial chi2', formatChi2(summary.initialChi2)],
    ['final chi2', formatChi2(summary.chi2)],
    ['iterations', summary.iterations],
    ['status', `${summary.status}: ${summary.reason}`],
    ['time', times.map(([step, time]) => `${step} ${formatSeconds(time)}`).join(', ')],
  ]);
  printSummary(rows, flags);
}
