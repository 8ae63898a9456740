import type { DenseModel } from '../linear/dense-model.ts';
import { minimize, runToEnd } from '../minimize/minimize.ts';
import { LevenbergMarquardt } from '../minimize/policies/levenberg-marquardt.ts';

/** The least keeps free directions far above rounding. */
const DAMPING = { first: 1e-9, least: 1e-14 };
const TOLERANCE = 1e-4;

/** Takes a small problem to its nearest minimum, or as far as a few steps go. */
export function fitted(model: DenseModel, iterations = 25): DenseModel {
  if (Number.isFinite(model.score.cost))
    runToEnd(minimize(model, new LevenbergMarquardt(model, DAMPING), { iterations, tolerance: TOLERANCE }));
  return model;
}
