import type { DenseVector } from '../../../blockmatrix/dense-vector.ts';
import { NO_VERTEX } from '../../../graph/vertex-store.ts';
import type { NormalEquations } from '../../linear/normal-equations.ts';
import { stretchFactor } from '../../linear/stretch.ts';
import type { Proposal, Solving, StepPolicy } from '../policies/policy.ts';

/**
 * Makes a policy's steps move each plain point as they would move its inverse distance from a camera that sees it, in which
 * its pixels are nearly linear. To first order that is the same step. But a point that comes closer never overshoots the
 * camera, a distant one gets to its place at once, and one that starts behind its cameras comes back through infinity.
 */
export class AlongRays implements StepPolicy {
  private readonly equations: NormalEquations;
  private readonly policy: StepPolicy;
  /** For each point, where it starts in a step and among the states, and where its camera does, in doubles. */
  private readonly places: Int32Array;

  /** `cameraOf` is by vertex index. A point with `NO_VERTEX` moves in a straight line. */
  constructor(equations: NormalEquations, policy: StepPolicy, cameraOf: Int32Array) {
    const { selection, states } = equations.objective;
    const places = new Int32Array(3 * selection.free.length);
    let end = 0;
    for (let variable = 0; variable < selection.free.length; variable++) {
      const vertex = selection.free[variable];
      if (cameraOf[vertex] === NO_VERTEX) continue;
      places[end++] = equations.hessian.rows.start(variable);
      places[end++] = states.offset(vertex) >>> 3;
      places[end++] = states.offset(cameraOf[vertex]) >>> 3;
    }
    this.equations = equations;
    this.policy = policy;
    this.places = places.subarray(0, end);
  }

  *propose(step: DenseVector, isRetry: boolean): Solving<Proposal> {
    const proposal = yield* this.policy.propose(step, isRetry);
    stretch(step.values, this.equations.objective.states.values, this.places);
    return proposal;
  }

  accepts(ratio: number): boolean {
    return this.policy.accepts(ratio);
  }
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
