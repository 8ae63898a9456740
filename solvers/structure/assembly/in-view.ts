import { bytes, ints, type Bytes, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { countView } from './count-views.ts';
import type { Scene } from './scene.ts';

/** By vertex, 1 for those with enough views, if there are more than `leastViews` in all. `dimensions` are by table. */
export function findInView(scene: Scene, edges: Ints, dimensions: Ints, leastViews: i32): Bytes {
  const rows = ints(scene.graph.vertexEnd());
  const firstViews = ints(rows.length);
  let count = 0;
  for (let at = 0; at < edges.length; at++) if (countView(scene, edges[at], rows, firstViews)) count++;
  const isEnough = bytes(rows.length);
  for (let vertex = 0; count > leastViews && vertex < rows.length; vertex++) {
    isEnough[vertex] = i32(rows[vertex] >= dimensions[scene.graph.vertexTables[vertex]]);
  }
  return isEnough;
}
