import type { LinearModel } from '../../linear/linear-model.ts';
import type { StepPolicy } from './policy.ts';

/** Takes every full step, uphill too. */
export function gaussNewton(model: LinearModel): StepPolicy {
  return { propose: () => model.try(0), accepts: () => true };
}
