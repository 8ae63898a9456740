/** Batch solves on a copy of an incremental solver's graph, for verdicts that move the map too far for a linear test. */

import { SolveError } from '../../../graph/errors.ts';
import { Graph } from '../../../graph/graph.ts';
import type { GraphStore } from '../../../graph/store.ts';
import { optimize } from '../../batch/optimize.ts';
import { HELD } from '../../linear/resumed/linearization.ts';
import { tryExchange, type Exchange, type Exchanged } from '../../robust/exchange.ts';
import type { Changes } from '../changes.ts';
import type { Intake } from '../intake.ts';
import type { Evidence } from './evidence.ts';

/** New estimates, and which of the edges that took part are rejected at them. */
export interface Redrawn extends Exchanged {
  readonly store: GraphStore;
  readonly edges: Int32Array;
}

export class Drafts {
  private readonly intake: Intake;
  private readonly evidence: Evidence;

  constructor(intake: Intake, evidence: Evidence) {
    this.intake = intake;
    this.evidence = evidence;
  }

  /** Nothing if the exchange is no better. */
  exchange(exchange: Exchange, changes: Changes): Redrawn | undefined {
    const { map, noise } = this.evidence;
    const store = this.copy(changes);
    const isUsable = (edge: number) =>
      this.evidence.isCandidate(edge) && map.store.edges.rejected.has(edge)
        ? map.standingOf(edge) !== 'open'
        : !this.intake.waits(edge);
    const edges = store.countedEdges().filter(isUsable);
    const isKnownInlier = new Uint8Array(store.edges.slots.end);
    for (const edge of edges) isKnownInlier[edge] = Number(!this.evidence.isCandidate(edge));
    const variances = store.edges.tables.map(({ type }) => (type.marginal ? 1 : noise.varianceOf(type)));
    const path = { timeOf: map.timeOf, isKnownInlier };
    const found = unlessFailing(() => tryExchange({ store, edges, path, variances }, exchange));
    return found && { ...found, store, edges };
  }

  /** What `optimize` makes of the whole graph, with the chi2 of the edges that it keeps. */
  search(changes: Changes): (Redrawn & { readonly cost: number }) | undefined {
    const store = this.copy(changes);
    for (const edge of store.edges.rejected) if (!this.evidence.isCandidate(edge)) store.edges.remove(edge);
    store.edges.commonKernel = undefined;
    const summary = unlessFailing(() => optimize(Graph.of(store), { robust: 'gnc' }));
    return (
      summary && {
        store,
        edges: store.countedEdges(),
        rejected: store.edges.rejected,
        misfit: 0,
        cost: summary.cost - store.marginalizedChi2,
      }
    );
  }

  /** Gives the solver those estimates. */
  adopt({ store: { vertices } }: Redrawn): void {
    const { model } = this.intake;
    const moving = Array.from(vertices.all()).filter((vertex) => model.points.has(vertex) && !vertices.isFixed(vertex));
    this.evidence.map.restart(new Map(moving.map((vertex) => [vertex, vertices.estimate(vertex)])));
  }

  /** What holds the solver's gauge is fixed in it, so that the map stays where it is. */
  private copy({ removedEdges }: Changes): GraphStore {
    const { model } = this.intake;
    const all = model.store.vertices.all();
    for (const vertex of all) model.points.publish(vertex);
    const store = model.store.clone();
    for (const edge of removedEdges) store.edges.remove(edge);
    for (const vertex of all) if (model.mode(vertex) === HELD) store.vertices.setFixed(vertex, true);
    return store;
  }
}

/** A cost that overflows on a copy is no reason for an update to fail. */
function unlessFailing<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof SolveError) return undefined;
    throw error;
  }
}
