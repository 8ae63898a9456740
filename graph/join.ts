/** Adds one graph to another. */

import { vertexCopy, type Vertex } from './copies.ts';
import type { EdgeHandle, EdgeStore } from './edge-store.ts';
import { InputError } from './errors.ts';
import { canonicalId, LARGEST_ID, type VertexId } from './ids.ts';
import type { GraphStore } from './store.ts';
import { NO_VERTEX } from './vertex-store.ts';

/** What `addGraph` takes besides the graph. */
export interface JoinOptions {
  /** Is added to each of its ids; 0 unless given. It may be negative. */
  readonly offset?: number | bigint;
}

/** How a graph or a solver takes in what is copied. Each returns the new index. */
export interface Joiner {
  addVertex(vertex: Vertex): number;
  copyEdge(source: EdgeStore, edge: number, ends: number[]): number;
}

/**
 * Returns the new handle for each of the source's. If it throws, nothing has been added. The kernel of the source's last
 * `optimize` stays behind, since the next would not replace it.
 */
export function join(
  target: GraphStore,
  given: GraphStore | undefined,
  options: JoinOptions,
  joiner: Joiner,
): Map<EdgeHandle, EdgeHandle> {
  if (!given) throw new InputError('addGraph takes a Graph first.');
  const source = given === target ? given.clone() : given;
  const offset = checkedOffset(options);
  const all = Array.from(source.vertices.all());
  const ids = all.map((vertex) => shifted(target, source.vertices.ids[vertex], offset));
  const indices = new Map(
    all.map((vertex, at) => [vertex, joiner.addVertex({ ...vertexCopy(source, vertex), id: ids[at] })]),
  );
  const edges = Object.assign(source.edges.unweighted(), { rejected: source.edges.rejected });
  const handles = new Map<EdgeHandle, EdgeHandle>();
  for (const edge of edges.all()) {
    const copy = joiner.copyEdge(
      edges,
      edge,
      Array.from(edges.ends(edge), (vertex) => indices.get(vertex) as number),
    );
    target.edges.lines[copy] = 0;
    handles.set(edges.handle(edge), target.edges.handle(copy));
  }
  return handles;
}

function checkedOffset(options: JoinOptions): bigint {
  if (typeof options !== 'object' || options === null)
    throw new InputError('The options must be an object such as { offset: 1000 }.');
  const { offset = 0, ...others } = options;
  const [other] = Object.keys(others);
  if (other !== undefined) throw new InputError(`There is no option "${other}"; there is only offset.`);
  if (typeof offset === 'bigint' || Number.isSafeInteger(offset)) return BigInt(offset);
  throw new InputError(`offset must be a whole number, not ${String(offset)}. Above 2^53, pass a bigint.`);
}

function shifted({ vertices }: GraphStore, id: VertexId, offset: bigint): VertexId {
  const sum = BigInt(id) + offset;
  if (sum < 0n || sum > LARGEST_ID)
    throw new InputError(`Vertex ${id} would get the id ${sum}, outside 0 to 2^64 - 1.`, { vertex: id });
  const vertex = canonicalId(sum);
  if (vertices.indexOf(vertex) === NO_VERTEX) return vertex;
  throw new InputError(`Vertex ${id} would get the id ${vertex}, which is in use. Choose another offset.`, { vertex });
}
