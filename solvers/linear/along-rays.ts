import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { resident } from '../../blockmatrix/wasm/pass.ts';
import { bundlePasses } from './bundle-passes.ts';
import type { NormalEquations } from './normal-equations.ts';

/**
 * Makes steps move each plain point as they would move its inverse distance from a camera that sees it, in which its
 * pixels are nearly linear. To first order that is the same step. But a point that comes closer never overshoots the
 * camera, a distant one gets to its place at once, and one that starts behind its cameras comes back through infinity.
 * `cameraOf` is by vertex index. A point with `NO_VERTEX` moves in a straight line.
 */
export function alongRays({ objective, hessian }: NormalEquations, cameraOf: Int32Array): (step: DenseVector) => void {
  const { arena, selection, states } = objective;
  const places = resident(
    arena,
    bundlePasses.placeRays(arena, selection.free, cameraOf, hessian.rows.allStarts, states.offsets),
  );
  return (step) => bundlePasses.stretchRays(arena, step.address, states.current, places);
}
