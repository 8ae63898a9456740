/** Replays a pose graph through the public calls, as a robot's own code would. */

import { IncrementalSolver, type Edge, type Graph, type IncrementalOptions } from '../src/index.ts';

/** For each pose but the first, its edges to earlier ones, the nearest first. */
export function stepsOf(graph: Graph): Edge[][] {
  const steps = new Map(Array.from(graph.vertices(), ({ id }) => [Number(id), [] as Edge[]]));
  const earliest = ({ vertices }: Edge) => Math.min(...vertices.map(Number));
  for (const edge of graph.edges()) steps.get(Math.max(...edge.vertices.map(Number)))?.push(edge);
  return [...steps.values()].slice(1).map((edges) => edges.sort((one, other) => earliest(other) - earliest(one)));
}

/** A solver that has only the graph's first pose, fixed. */
export function startOf(graph: Graph, options: IncrementalOptions = {}): IncrementalSolver {
  const solver = new IncrementalSolver(options);
  const [{ type, id, estimate }] = graph.vertices();
  solver.addVertex(type, id, estimate, { fixed: true });
  return solver;
}

export function takeStep(solver: IncrementalSolver, edges: readonly Edge[]): void {
  for (const { type, vertices, measurement, information, parameters } of edges) {
    solver.addEdge(type, vertices, measurement, { information, parameters });
  }
  solver.update();
}
