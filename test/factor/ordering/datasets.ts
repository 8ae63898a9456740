import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import type { BlockGraph } from '../../../factor/ordering/block-graph.ts';
import { dataPath } from '../../data.ts';
import { graphOf, type Link } from './graphs.ts';

const END_SIZES = new Map([
  ['EDGE_SE2', [3, 3]],
  ['EDGE_SE2_XY', [3, 2]],
  ['EDGE_SE3:QUAT', [6, 6]],
  ['EDGE_SE3_TRACKXYZ', [6, 3]],
]);

/** The graph of a g2o file's binary edges, with the vertices numbered in the order of their ids. */
export function datasetGraph(name: string): BlockGraph {
  const bytes = readFileSync(dataPath(name));
  const sizeOfId = new Map<number, number>();
  const edges: Link[] = [];
  for (const line of (name.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString().split('\n')) {
    const [tag, from, to] = line.split(/\s+/, 3);
    const sizes = END_SIZES.get(tag);
    if (sizes === undefined) continue;
    sizeOfId.set(Number(from), sizes[0]).set(Number(to), sizes[1]);
    edges.push([Number(from), Number(to)]);
  }
  const vertices = [...sizeOfId].sort(([a], [b]) => a - b);
  const nodeOfId: number[] = [];
  vertices.forEach(([id], node) => (nodeOfId[id] = node));
  return graphOf(
    vertices.map(([, size]) => size),
    edges.map(([from, to]) => [nodeOfId[from], nodeOfId[to]]),
  );
}
