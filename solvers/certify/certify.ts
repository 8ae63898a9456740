/** A lower bound on chi2, which proves a solve's result to be the global minimum where the two meet. */

import { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { Team } from '../../blockmatrix/wasm/team.ts';
import { GraphStore } from '../../graph/store.ts';
import type { Outcome } from '../minimize/minimize.ts';
import { boundOf } from './bound.ts';
import { certificateOf, isTight, withoutBound, withoutUsableEdges, type Certificate } from './certificate.ts';
import { select } from './selection.ts';
import { chi2Of } from './trials.ts';

/** Of the solve that has left its estimates, its kernels and its rejections in the store. */
type Result = Pick<Outcome, 'status' | 'chi2' | 'cost'>;

/** It changes nothing, and does not throw: the solve stands, whatever becomes of its certificate. */
export function certify(store: GraphStore, result: Result, team?: Team): Certificate {
  if (result.status === 'aborted') return withoutBound('the solve was aborted');
  if (store.edges.kernels.size > 0) return withoutBound('with robust kernels, the solve does not minimise chi2');
  if (!Number.isFinite(result.cost)) return withoutBound('chi2 is not finite');
  try {
    return Arena.lend((arena) => certifyIn(arena, store, result), team);
  } catch (error) {
    const message = error instanceof Error ? error.message : String(error);
    return withoutBound(`the certificate could not be computed. ${message.replace(/\.$/, '')}`);
  }
}

function certifyIn(arena: Arena, store: GraphStore, { chi2, cost }: Result): Certificate {
  const { edges, marginalizedChi2 } = store;
  const { rejected } = edges;
  const counted = store.countedEdges();
  const kept = rejected.size > 0 ? counted.filter((edge) => !rejected.has(edge)) : counted;
  const { spaces, leftOut } = select(arena, store, kept);
  if (spaces.length === 0 && leftOut.size > 0) return withoutUsableEdges(leftOut);
  const bounds = spaces.map((batches) => boundOf(arena, store, batches));
  const rivals = bounds.flatMap(({ drafts }) => drafts.map(({ vertices }) => new GraphStore(vertices, edges)));
  const causes = bounds.flatMap(({ shortfall, causes }) => (isTight(cost - shortfall, cost) ? [] : causes));
  return certificateOf({
    lowerBound: bounds.reduce((sum, { value }) => sum + value, marginalizedChi2),
    ...{ chi2, keptChi2: cost, rejectedCount: rejected.size, leftOut },
    rivalChi2:
      marginalizedChi2 + Math.min(...rivals.map((rival) => chi2Of(arena, rival, kept)).filter(Number.isFinite)),
    causes: new Set(store.vertices.held.size + store.vertices.bounds.size > 0 ? ['holds', ...causes] : causes),
  });
}
