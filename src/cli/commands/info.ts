import type { Command } from 'commander';
import { inspect } from '../../../solvers/inspect.ts';
import { addInputFlags, FILES_HELP, readInput, type InputFlags } from '../input.ts';
import { formatChi2, formatRows, printJson, printResult, printWarning } from '../print.ts';

export function define(command: Command): void {
  command.description('say what a file holds, and its chi2').argument('<file...>', FILES_HELP);
  addInputFlags(command);
  command.option('--json', 'print the result as JSON').action(run);
}

async function run(files: string[], flags: InputFlags & { readonly json?: boolean }): Promise<void> {
  const { graph } = await readInput(files, flags);
  const { components, chi2, warnings } = inspect(graph);
  warnings.forEach(printWarning);

  const format = graph.store.origin?.format ?? 'unknown';
  const vertexTypes = countsByType(graph.store.vertices.tables);
  const edgeTypes = countsByType(graph.store.edges.tables);
  if (flags.json) {
    const counts = { vertices: graph.vertexCount, edges: graph.edgeCount, vertexTypes, edgeTypes, components };
    return printJson({ format, ...counts, chi2, warnings: [...graph.warnings, ...warnings] });
  }
  printResult(
    formatRows([
      ['format', format],
      ['vertices', describeCounts(graph.vertexCount, vertexTypes)],
      ['edges', describeCounts(graph.edgeCount, edgeTypes)],
      ['components', components],
      ['chi2', formatChi2(chi2)],
    ]),
  );
}

function countsByType(tables: readonly { type: { name: string }; rows: { count: number } }[]): Record<string, number> {
  return Object.fromEntries(tables.map(({ type, rows }) => [type.name, rows.count]));
}

function describeCounts(total: number, byType: Record<string, number>): string {
  const parts = Object.entries(byType).map(([name, count]) => `${count} ${name}`);
  return parts.length === 1 ? parts[0] : parts.length === 0 ? '0' : `${total}: ${parts.join(', ')}`;
}
