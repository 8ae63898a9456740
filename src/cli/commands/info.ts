import type { Command } from 'commander';
import { TRAJECTORY_INPUTS } from '../../../datasets/trajectories/formats.ts';
import { inspect, type Component } from '../../../solvers/batch/inspect.ts';
import { edgeJson, formatEdges, freeVerticesJson } from '../findings.ts';
import { addInputFlags, FILES_HELP, readInput, type InputFlags } from '../input.ts';
import { formatChi2, formatRows, printJson, printResult, printWarning } from '../print.ts';

/** The JSON has them all. */
const MOST_LISTED = 8;

export function define(command: Command): void {
  command
    .description('say what a file holds, its chi2, and what may be wrong with it')
    .argument('<file...>', FILES_HELP);
  addInputFlags(command);
  command.option('--json', 'print the result as JSON').action(run);
}

async function run(files: string[], flags: InputFlags & { readonly json?: boolean }): Promise<void> {
  const { graph } = await readInput(files, flags);
  const format = graph.store.origin?.format ?? 'unknown';
  const isTrajectory = TRAJECTORY_INPUTS.some(({ name }) => name === format);
  const { components, chi2, freeVertices, worstEdges, warnings: findings } = inspect(graph);
  // That no edge determines the poses of a trajectory is no fault.
  const warnings = isTrajectory ? [] : findings;
  warnings.forEach(printWarning);

  const vertexTypes = countsByType(graph.store.vertices.tables);
  const edgeTypes = countsByType(graph.store.edges.tables);
  if (flags.json) {
    const counts = { vertices: graph.vertexCount, edges: graph.edgeCount, vertexTypes, edgeTypes };
    const parts = components.map(({ first, vertices, edges }) => ({ first: String(first), vertices, edges }));
    const lists = { parts, freeVertices: freeVerticesJson(graph, freeVertices), worstEdges: worstEdges.map(edgeJson) };
    return printJson({
      format,
      ...counts,
      components: components.length,
      chi2,
      ...lists,
      warnings: [...graph.warnings, ...warnings],
    });
  }
  const contents = [
    ['format', format],
    ['vertices', describeCounts(graph.vertexCount, vertexTypes)],
  ] as const;
  if (isTrajectory) return printResult(formatRows([...contents, ['times', describeTimes(graph.store.vertices.times)]]));
  printResult(
    formatRows([
      ...contents,
      ['edges', describeCounts(graph.edgeCount, edgeTypes)],
      ['components', describeComponents(components)],
      [
        'free vertices',
        firstFew(freeVertices, ({ vertex, followers }) =>
          followers > 0 ? `${vertex} with ${followers} more` : String(vertex),
        ) || 'none',
      ],
      ['chi2', formatChi2(chi2)],
    ]),
  );
  if (worstEdges.length > 0) printResult(`\nthe edges with the largest chi2\n${formatEdges(worstEdges)}`);
}

function describeTimes(times: ReadonlyMap<number, number>): string {
  const sorted = Float64Array.from(times.values()).sort();
  return sorted.length === 0 ? 'none' : `${sorted[0]} to ${sorted.at(-1)} s`;
}

function describeComponents(components: readonly Component[]): string {
  if (components.length < 2) return String(components.length);
  return `${components.length}: ${firstFew(components, ({ first, vertices }) => `${vertices} from vertex ${first}`)}`;
}

function firstFew<Item>(items: readonly Item[], describe: (item: Item) => string): string {
  return [...items.slice(0, MOST_LISTED).map(describe), ...(items.length > MOST_LISTED ? ['…'] : [])].join(', ');
}

function countsByType(tables: readonly { type: { name: string }; rows: { count: number } }[]): Record<string, number> {
  return Object.fromEntries(tables.map(({ type, rows }) => [type.name, rows.count]));
}

function describeCounts(total: number, byType: Record<string, number>): string {
  const parts = Object.entries(byType).map(([name, count]) => `${count} ${name}`);
  return parts.length === 1 ? parts[0] : parts.length === 0 ? '0' : `${total}: ${parts.join(', ')}`;
}
