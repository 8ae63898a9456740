import type { Graph, WriteOptions } from '../../src/index.ts';
import { writeGraph } from '../../src/index.ts';

/** Everything that a graph says about its problem, without what depends on where it came from. */
export function contents(graph: Graph) {
  return {
    vertices: Array.from(graph.vertices(), (vertex) => ({ ...vertex, type: vertex.type.name })),
    edges: Array.from(graph.edges(), ({ type, vertices, measurement, parameters, information }) => ({
      type: type.name,
      vertices,
      measurement,
      parameters,
      information,
    })),
  };
}

/** The graph as text, with the writer's warnings. */
export function written(graph: Graph, options: WriteOptions = {}): { text: string; warnings: string[] } {
  const warnings: string[] = [];
  const bytes = writeGraph(graph, { ...options, onWarning: (warning) => warnings.push(warning) });
  return { text: Buffer.from(bytes).toString(), warnings };
}

export function lines(...all: string[]): string {
  return all.map((line) => `${line}\n`).join('');
}
