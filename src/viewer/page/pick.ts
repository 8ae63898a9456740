import type { Content, Drawing } from '../drawing.ts';
import type { Item } from '../model.ts';

/** In pixels. A vertex this near the pointer goes before any edge, since edges end there. */
const VERTEX_REACH = 5;
const EDGE_REACH = 7;

/** What is shown under the pointer. `pixels` are the vertices, as `project` gives them. O(vertices + edges). */
export function pick(
  { members, scene }: Drawing,
  { frame, parts }: Content,
  pixels: Float32Array,
  x: number,
  y: number,
): Item | undefined {
  let best: Item | undefined;
  let least = VERTEX_REACH;
  const consider = (kind: Item['kind'], index: number, from: number, to: number) => {
    const distance = distanceToLine(pixels, from, to, x, y);
    if (distance < least) [least, best] = [distance, { kind, index }];
  };
  for (const part of ['poses', 'cameras', 'points'] as const) {
    if (parts.has(part)) for (const vertex of members[part]) consider('vertex', vertex, vertex, vertex);
  }
  if (best) return best;
  least = EDGE_REACH;
  for (const part of ['odometry', 'loops', 'observations', 'priors'] as const) {
    for (const edge of members[part]) {
      if (parts.has(frame.rejected?.[edge] ? 'rejected' : part))
        consider('edge', edge, scene.ends[2 * edge], scene.ends[2 * edge + 1]);
    }
  }
  return best;
}

function distanceToLine(pixels: Float32Array, from: number, to: number, x: number, y: number): number {
  const alongX = pixels[3 * to] - pixels[3 * from];
  const alongY = pixels[3 * to + 1] - pixels[3 * from + 1];
  const offsetX = x - pixels[3 * from];
  const offsetY = y - pixels[3 * from + 1];
  const share = Math.max(0, Math.min(1, (offsetX * alongX + offsetY * alongY) / (alongX ** 2 + alongY ** 2 || 1)));
  return Math.sqrt((offsetX - share * alongX) ** 2 + (offsetY - share * alongY) ** 2);
}
