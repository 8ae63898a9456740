import { Graph, IncrementalSolver, optimize, type Edge, type Vertex, type VertexId } from '../src/index.ts';
import { timed } from './timing.ts';

/** A camera, with the points that it is the second to see, and the views that are then of use. */
interface Arrival {
  readonly vertices: Vertex[];
  readonly edges: Edge[];
}

export interface Replay {
  readonly seconds: number;
  readonly chi2: number;
}

/** Both sides get the same arrivals, in which no point is seen only once. */
export function arrivalsOf(graph: Graph): Arrival[] {
  const views = new Map<VertexId, Edge[]>();
  for (const { id, type } of graph.vertices()) if (type.pose) views.set(id, []);
  for (const edge of graph.edges()) views.get(edge.vertices[1])?.push(edge);
  const tracks = new Map<VertexId, Edge[]>();
  const known = new Set<VertexId>();
  const arrivals = Array.from(views.values(), (own) => {
    const edges = own.flatMap((edge) => {
      const track = [...(tracks.get(edge.vertices[0]) ?? []), edge];
      tracks.set(edge.vertices[0], track);
      return track.length > 2 ? [edge] : track.length === 2 ? track : [];
    });
    const ids = edges.flatMap(({ vertices }) => vertices).filter((id) => !known.has(id) && known.add(id));
    return { vertices: ids.map((id) => graph.vertex(id)), edges };
  });
  return arrivals.filter(({ edges }) => edges.length > 0);
}

export function replayIncrementally(arrivals: readonly Arrival[]): Replay {
  const solver = new IncrementalSolver();
  return { seconds: solvingTime(arrivals, solver, () => solver.update()), chi2: solver.chi2() };
}

/** Each solve starts from the result of the last. */
export function replayInBatches(arrivals: readonly Arrival[]): Replay {
  const graph = new Graph();
  let chi2 = 0;
  return { seconds: solvingTime(arrivals, graph, () => ({ chi2 } = optimize(graph))), chi2 };
}

/** Each solve starts from the estimates that came with the arrivals. */
export function replayAfresh(arrivals: readonly Arrival[]): Replay {
  const graph = new Graph();
  let [seconds, chi2] = [0, 0];
  solvingTime(arrivals, graph, () => {
    const copy = graph.clone();
    seconds += timed(() => ({ chi2 } = optimize(copy))).seconds;
  });
  return { seconds, chi2 };
}

function solvingTime(arrivals: readonly Arrival[], target: Graph | IncrementalSolver, solve: () => unknown): number {
  let seconds = 0;
  for (const { vertices, edges } of arrivals) {
    for (const { type, id, estimate } of vertices) target.addVertex(type, id, estimate);
    for (const { type, vertices, measurement, information } of edges) {
      target.addEdge(type, vertices, measurement, { information });
    }
    seconds += timed(solve).seconds;
  }
  return seconds;
}
