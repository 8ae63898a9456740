import { NO_VERTEX } from '../../graph/vertex-store.ts';
import type { NormalEquations } from './normal-equations.ts';
import { stretchFactor } from './stretch.ts';

/**
 * Makes steps move each plain point as they would move its inverse distance from a camera that sees it, in which its
 * pixels are nearly linear. To first order that is the same step. But a point that comes closer never overshoots the
 * camera, a distant one gets to its place at once, and one that starts behind its cameras comes back through infinity.
 * `cameraOf` is by vertex index. A point with `NO_VERTEX` moves in a straight line.
 */
export function alongRays({ objective, hessian }: NormalEquations, cameraOf: Int32Array): (step: Float64Array) => void {
  const { selection, states } = objective;
  // For each point, where it starts in a step and among the states, and where its camera does, in doubles.
  const places = new Int32Array(3 * selection.free.length);
  let end = 0;
  for (let variable = 0; variable < selection.free.length; variable++) {
    const vertex = selection.free[variable];
    if (cameraOf[vertex] === NO_VERTEX) continue;
    places[end++] = hessian.rows.start(variable);
    places[end++] = states.offset(vertex) >>> 3;
    places[end++] = states.offset(cameraOf[vertex]) >>> 3;
  }
  return (step) => stretch(step, states.values, places.subarray(0, end));
}

function stretch(step: Float64Array, states: Float64Array, places: Int32Array): void {
  for (let at = 0; at < places.length; at += 3) {
    const own = places[at];
    const x = states[places[at + 1]] - states[places[at + 2]];
    const y = states[places[at + 1] + 1] - states[places[at + 2] + 1];
    const z = states[places[at + 1] + 2] - states[places[at + 2] + 2];
    const factor = stretchFactor((x * step[own] + y * step[own + 1] + z * step[own + 2]) / (x * x + y * y + z * z));
    step[own] *= factor;
    step[own + 1] *= factor;
    step[own + 2] *= factor;
  }
}
