import { located } from '../../graph/errors.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import { NOT_FREE } from '../linear/normal-equations.ts';
import type { CovarianceSource } from './source.ts';

/** Beyond this, a covariance may be wrong in its fourth digit, and along a chain by percents. */
const MOST_ROUNDING = 1e-4;

/**
 * Forming JᵀΩJ rounds each entry Hᵢᵢ by ε of itself, which changes the covariances by about the share ε·Hᵢᵢ·Σᵢᵢ. No pivot
 * need be small for that. This names the vertex where it is largest, if it is too large. It recovers every diagonal block.
 */
export function precisionWarnings(source: CovarianceSource): string[] {
  const { store } = source;
  let worst = { vertex: NO_VERTEX, share: MOST_ROUNDING };
  for (const vertex of store.vertices.all()) {
    const variable = source.variableOf(vertex);
    if (variable === NOT_FREE || !source.isDetermined(vertex)) continue;
    const stiffness = source.stiffnessOf(variable);
    const share =
      Number.EPSILON *
      Math.max(
        ...source
          .diagonal()
          .get(variable)
          .map((row, at) => row[at] * stiffness[at]),
      );
    if (share > worst.share) worst = { vertex, share };
  }
  if (worst.vertex === NO_VERTEX) return [];
  const cause = `the edges of ${store.describeVertex(worst.vertex)} are too firm beside its uncertainty for double precision`;
  return [
    located(
      `Covariances may be wrong: ${cause}. Add a prior near it, or weaken those edges.`,
      store.placeOfVertex(worst.vertex),
    ),
  ];
}
