import type { Incidence } from '../../../graph/incidence.ts';
import { IndexSet } from '../../../blockmatrix/wasm/index-set.ts';
import type { Effort } from '../linear-model.ts';
import type { Score } from '../objective.ts';
import type { BundleModel } from './model.ts';

/** Taking a term out and putting it in costs twice what forming it does, so beyond this all are formed anew. */
const MOST_CHANGED_SHARE = 0.5;

/** Keeps a model's terms up to date with its edges and its current estimates. */
export class Renewal {
  /** The vertices to linearise again before the next solve, which may be the next update's. */
  readonly moved = new IndexSet();
  /** Of the edges that have joined, at the current estimates. */
  score: Score = { chi2: 0, cost: 0 };
  private readonly stale = new IndexSet();
  private readonly incidence: Incidence;
  private readonly model: BundleModel;

  constructor(incidence: Incidence, model: BundleModel) {
    this.incidence = incidence;
    this.model = model;
  }

  /** Takes the store's estimates of these vertices. */
  reset(vertices: readonly number[]): void {
    const { estimates, edges } = this.model;
    for (const vertex of vertices) {
      estimates.load(vertex);
      this.moved.add(vertex);
    }
    if (vertices.length > 0) this.score = edges.evaluate(estimates.current);
  }

  /**
   * Lets the `arrivals` join, and forms the terms that have changed, or `all`, with a `multiple` of each point's diagonal
   * added.
   */
  run(arrivals: readonly number[], all: boolean, multiple: number, counts: Effort): void {
    const { model, moved } = this;
    const { estimates, edges, terms, points, pointOf, degreeOf } = model;
    const stale = all ? [] : this.staleOwners(arrivals);
    const weight = stale.reduce((sum, owner) => sum + (model.nodeOf[owner] === 0 ? degreeOf[owner] : 0), 0);
    const isWhole = all || weight > MOST_CHANGED_SHARE * edges.count;
    if (isWhole) model.complement.clear();
    else terms.withdraw(stale);

    for (const edge of arrivals) model.join(edge);
    const owners = isWhole ? terms.owners : stale;
    if (edges.isRobust) {
      this.score = edges.evaluate(estimates.current);
      edges.reweigh(terms.edgesOf(owners));
    } else {
      const chi2 = this.score.chi2 + edges.run(arrivals, 'evaluate', estimates.current);
      this.score = { chi2, cost: chi2 };
    }

    if (isWhole) estimates.copyAll(estimates.linearized, estimates.current);
    else for (const vertex of moved.items) estimates.copy(vertex, estimates.linearized, estimates.current);
    for (const owner of owners) {
      if (pointOf[owner] === 0) continue;
      estimates.copy(owner, estimates.linearized, estimates.current);
      points.chooseMultiple(pointOf[owner], multiple);
    }
    terms.add(owners);
    counts.relinearized += isWhole ? model.vertices.length : moved.items.length;
    counts.refactored += owners.length + model.cameras.length;
    moved.clear();
  }

  private staleOwners(arrivals: readonly number[]): number[] {
    const { stale, model } = this;
    stale.clear();
    for (const edge of arrivals) stale.add(model.ends.ownerOf(edge));
    for (const vertex of this.moved.items) {
      if (model.pointOf[vertex] !== 0) stale.add(vertex);
      else for (const edge of this.incidence.of(vertex)) if (model.edges.has(edge)) stale.add(model.ends.ownerOf(edge));
    }
    if (model.edges.isRobust) model.edges.evaluate(model.estimates.current);
    for (const edge of model.edges.misweighted()) stale.add(model.ends.ownerOf(edge));
    return stale.items;
  }
}
