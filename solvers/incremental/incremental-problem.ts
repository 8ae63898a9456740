import type { GraphStore } from '../../graph/store.ts';
import type { Batch } from './changes.ts';
import { FREE, LinearModel, WAITING } from '../linear/resumed/linear-model.ts';
import { marginalize } from './marginalize.ts';
import type { Marginal } from './priors.ts';
import { roleOf } from './roles.ts';
import { Settler, type SettleLimits, type Settlement } from '../minimize/settle.ts';
import { Support } from './support.ts';

/** The vertices and the edges that an update is the first to linearise. */
export interface Arrivals {
  readonly vertices: readonly number[];
  readonly edges: readonly number[];
}

const NO_ARRIVALS: Arrivals = { vertices: [], edges: [] };

/** What a problem knows that its store does not. */
export interface Remains {
  readonly priors: readonly Marginal[];
  readonly anchors: readonly number[];
}

/** The stages of an update, in their order: `admit`, `restructure`, `settle`, `commit`. */
export class IncrementalProblem {
  readonly model: LinearModel;
  readonly support: Support;
  /** The vertices whose role is `WAITING`. */
  readonly waiting = new Set<number>();
  /** The free vertices whose edges all wait for others, so that the factor has no pivots for them. */
  readonly stranded = new Set<number>();
  private readonly settler: Settler;
  private newest: number[] = [];
  /** As they were before this update. */
  private savedAnchors: number[] = [];

  /** Linearises the whole store at its estimates, from which the priors count their increments. */
  constructor(store: GraphStore, { priors, anchors }: Remains = { priors: [], anchors: [] }) {
    this.model = new LinearModel(store);
    this.support = new Support(this.model);
    this.settler = new Settler(this.model);
    const vertices = Array.from(store.vertices.all());
    const arrivals = this.admit({ placed: vertices, edges: Array.from(store.edges.all()), removedEdges: new Set() });
    for (const prior of priors) this.model.priors.add(prior);
    for (const anchor of anchors) this.support.keepAnchor(anchor);
    for (const vertex of vertices) this.support.changed.add(vertex);
    this.review(arrivals, false);
  }

  /** Linearises those that have the estimates for it. If that throws, nothing has changed. */
  admit({ placed, edges: newEdges, removedEdges }: Pick<Batch, 'placed' | 'edges' | 'removedEdges'>): Arrivals {
    const { store, points, edges: linear, incidence } = this.model;
    const vertices: number[] = [];
    const edges: number[] = [];
    const admitEdge = (edge: number) => {
      if (linear.has(edge) || removedEdges.has(edge)) return;
      for (let at = 0; at < store.edges.arity(edge); at++) if (!points.has(store.edges.end(edge, at))) return;
      linear.add(edge);
      edges.push(edge);
    };
    try {
      for (const vertex of placed) {
        if (!store.vertices.hasEstimate(vertex)) continue;
        points.add(vertex);
        vertices.push(vertex);
      }
      newEdges.forEach(admitEdge);
      for (const vertex of vertices) incidence.of(vertex).forEach(admitEdge);
      linear.linearize(edges);
      return { vertices, edges };
    } catch (error) {
      for (const edge of edges) linear.remove(edge);
      for (const vertex of vertices) points.remove(vertex);
      throw error;
    }
  }

  /** Gives the factor the structure that the batch asks for. */
  restructure(batch: Batch, arrivals: Arrivals): void {
    const { model, support } = this;
    this.savedAnchors = [...support.anchors];
    for (const edge of batch.removedEdges) {
      this.dropEdge(edge);
      support.loseEdge(edge);
    }
    for (const vertex of batch.vertices) support.changed.add(vertex);
    for (const vertex of batch.wasFixed.keys()) if (model.points.has(vertex)) support.noteVertex(vertex);
    if (batch.estimates.size > 0) model.relinearize([...batch.estimates.keys()], batch.estimates);
    this.review(arrivals, batch.removedEdges.size + batch.wasFixed.size > 0);
  }

  settle({ marginalized }: Batch, limits: SettleLimits): Settlement {
    const settlement = this.settler.run(this.newest, limits);
    if (marginalized.size > 0) this.prepareToMarginalize(marginalized);
    return settlement;
  }

  /** Takes away what has been removed or marginalised. Returns a warning for each edge that no prior can keep. */
  commit({ removedEdges, removedVertices, marginalized }: Batch): string[] {
    const { model, support } = this;
    const warnings: string[] = [];
    for (const edge of removedEdges) model.store.edges.remove(edge);
    if (removedVertices.size + marginalized.size > 0) {
      for (const vertex of [...removedVertices, ...marginalized]) this.takeAway(vertex, warnings);
      // Only the pivots can tell which vertex is held in a free direction now.
      let needsPivots = model.factor.heldPivots().length > 0;
      for (const vertex of support.changed) needsPivots ||= !support.isCertain(vertex);
      this.review(NO_ARRIVALS, true);
      if (needsPivots) model.factor.factorize(this.newest);
    }
    model.forgetSaved();
    return warnings;
  }

  /** Puts the estimates from before this update into the store, and returns the rest as it was then. */
  revert(): Remains {
    const { model } = this;
    for (const vertex of model.store.vertices.all()) {
      if (!model.points.has(vertex)) continue;
      model.save(vertex, model.factor.variables.solution);
      model.points.publishSaved(vertex);
    }
    return { priors: model.priors.savedMarginals(), anchors: this.savedAnchors };
  }

  /** Settles the gauge and the roles, and links the edges accordingly. */
  private review(arrivals: Arrivals, hasLost: boolean): void {
    const { model, support } = this;
    for (const vertex of arrivals.vertices) support.noteVertex(vertex);
    support.extend(arrivals.edges);
    const recast = [];
    const stopped = [];
    for (const vertex of support.changed) {
      const role = roleOf(model, support, vertex, hasLost);
      if (role === WAITING) this.waiting.add(vertex);
      else this.waiting.delete(vertex);
      if (role === FREE) model.factor.setDoubtful(vertex, !support.isCertain(vertex));
      if (role === model.role(vertex)) continue;
      recast.push(vertex);
      if (model.role(vertex) === FREE && !model.points.isCentered(vertex)) stopped.push(vertex);
      model.setRole(vertex, role);
    }
    if (stopped.length > 0) model.relinearize(stopped);
    for (const vertex of recast)
      for (const edge of model.incidence.of(vertex)) if (model.edges.has(edge)) model.link(edge);
    for (const edge of arrivals.edges) model.link(edge);
    model.linkPriors();
    if (this.waiting.size + this.stranded.size > 0) this.findStranded(recast);
    support.changed.clear();
    if (arrivals.edges.length > 0) this.newest = newestOf(model, arrivals.edges);
  }

  /** Looks at the changed vertices, and at the neighbours of those that have a new role. */
  private findStranded(recast: readonly number[]): void {
    const { model, stranded } = this;
    const check = (vertex: number) => {
      if (model.role(vertex) === FREE && !model.factor.variables.hasTerms(vertex)) stranded.add(vertex);
      else stranded.delete(vertex);
    };
    this.support.changed.forEach(check);
    for (const vertex of recast) model.forNeighbors(vertex, check);
  }

  /** Leaves priors in the place of the vertex and its edges. */
  private takeAway(vertex: number, warnings: string[]): void {
    const { model, support } = this;
    const { store } = model;
    const edges = [...model.incidence.of(vertex)];
    const lost = edges.filter((edge) => !model.edges.has(edge) || this.waits(edge));
    for (const edge of lost) {
      warnings.push(
        `The ${store.describeEdge(edge)} was still waiting, and goes with ${store.describeVertex(vertex)}.`,
      );
      this.dropEdge(edge);
      support.loseEdge(edge);
    }
    support.replace(vertex, () => {
      const counted = [...model.incidence.of(vertex)];
      const kept = marginalize(model, vertex, counted);
      for (const edge of counted) this.dropEdge(edge);
      return kept;
    });
    for (const edge of edges) store.edges.remove(edge);
    model.setRole(vertex, WAITING);
    this.waiting.delete(vertex);
    this.stranded.delete(vertex);
    if (model.points.has(vertex)) model.points.remove(vertex);
    store.vertices.remove(vertex);
  }

  /** Linearises what is about to go into a prior at the best estimates, because that is for good. */
  private prepareToMarginalize(vertices: Iterable<number>): void {
    const { model } = this;
    const around = new Set<number>();
    for (const vertex of vertices) {
      for (const edge of model.incidence.of(vertex)) for (const end of model.store.edges.ends(edge)) around.add(end);
    }
    model.saveSolved();
    model.relinearize([...around].filter((vertex) => model.points.has(vertex)));
  }

  private waits(edge: number): boolean {
    return this.model.store.edges.ends(edge).some((vertex) => this.model.role(vertex) === WAITING);
  }

  private dropEdge(edge: number): void {
    const { model } = this;
    model.unlink(edge);
    model.incidence.remove(edge);
    if (model.edges.has(edge)) model.edges.remove(edge);
  }
}

/** So many of an update's last edges say where the next one is expected. More would spoil the ordering. */
const NEWEST_EDGES = 16;

function newestOf({ store }: LinearModel, edges: readonly number[]): number[] {
  const vertices = [];
  for (const edge of edges.slice(-NEWEST_EDGES)) {
    for (let position = 0; position < store.edges.arity(edge); position++)
      vertices.push(store.edges.end(edge, position));
  }
  return vertices;
}
