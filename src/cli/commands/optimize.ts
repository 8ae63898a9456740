import type { Command } from 'commander';
import type { Summary } from '../../../solvers/batch/optimize.ts';
import { edgeJson, formatEdges, freeVerticesJson } from '../findings.ts';
import { addInputFlags, FILES_HELP, readInput, type InputFlags } from '../input.ts';
import { addOutputFlags, checkOutput, printSummary, writeOutput, type OutputFlags } from '../output.ts';
import { formatChi2, formatRows, formatSeconds, printJson } from '../print.ts';
import { addSolveFlags, solve, type SolveFlags } from '../solve.ts';

const STARTS: Record<Summary['start'], string> = {
  file: "the file's estimates",
  odometry: 'new estimates, along the odometry',
  tree: 'new estimates, along a spanning tree',
  chordal: 'new estimates, by chordal relaxation',
  stages: 'new estimates, by growing the graph in stages',
};

export function define(command: Command): void {
  command
    .description('find the estimates that fit the measurements best')
    .argument('<file...>', FILES_HELP)
    .option('-o, --output <file>', 'save the result; - is standard output')
    .option('--certify', 'bound chi2 from below, to prove that the result is the global minimum');
  addSolveFlags(command);
  addInputFlags(command);
  addOutputFlags(command);
  command.option('--json', 'print the summary as JSON').action(run);
}

async function run(files: string[], flags: InputFlags & SolveFlags & OutputFlags): Promise<void> {
  await checkOutput(flags);
  const { graph, seconds: read } = await readInput(files, flags);
  await checkOutput(flags, graph);
  const summary = await solve(graph, flags);
  const written = await writeOutput(graph, flags);

  const seconds = { read, solve: summary.seconds, write: written.seconds };
  if (flags.json) {
    const warnings = [...graph.warnings, ...summary.warnings, ...written.warnings];
    const lists = {
      freeVertices: freeVerticesJson(graph, summary.freeVertices),
      outliers: summary.outliers?.map(edgeJson),
    };
    return printJson({ vertices: graph.vertexCount, edges: graph.edgeCount, ...summary, ...lists, seconds, warnings });
  }
  const times = Object.entries(seconds).filter(([, time]) => time > 0);
  const rows = formatRows([
    ['vertices', graph.vertexCount],
    ['edges', graph.edgeCount],
    ['initial chi2', formatChi2(summary.initialChi2)],
    ['start', STARTS[summary.start]],
    ['final chi2', formatChi2(summary.chi2)],
    ...robustRows(summary, flags),
    ...(summary.reprojectionRms === undefined
      ? []
      : [['RMS reprojection', `${summary.reprojectionRms.toPrecision(4)} pixels`] as const]),
    ['iterations', summary.iterations],
    ['status', `${summary.status}: ${summary.reason}`],
    ...(summary.certificate ? [['certificate', summary.certificate.statement] as const] : []),
    ['time', times.map(([step, time]) => `${step} ${formatSeconds(time)}`).join(', ')],
  ]);
  printSummary(summary.outliers?.length ? `${rows}\n\n${formatEdges(summary.outliers)}` : rows, flags);
}

function robustRows({ cost, outliers, robustWidth }: Summary, { robust }: SolveFlags): [string, string | number][] {
  if (!outliers) return [];
  const width = robustWidth === undefined ? '' : ` (${robust}, width ${Number(robustWidth.toPrecision(6))})`;
  return [
    [robust === 'gnc' ? 'chi2 of inliers' : 'robust cost', formatChi2(cost) + width],
    ['outliers', outliers.length],
  ];
}
