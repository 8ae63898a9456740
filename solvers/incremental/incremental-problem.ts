import { copied } from '../../blockmatrix/dense/rows.ts';
import { marginalize, type Replacement } from '../../graph/marginal/marginalize.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { FactorChoice } from '../linear/linear-solver.ts';
import { FREE, HELD, Linearization, WAITING } from '../linear/resumed/linearization.ts';
import { Settler, type SettleLimits, type Settlement } from '../minimize/settle.ts';
import { isSamePin } from '../structure/pins.ts';
import type { Changes } from './changes.ts';
import { LiveStructure } from './live-structure.ts';

/** The vertices and the edges that an update is the first to linearise. */
export interface Arrivals {
  readonly vertices: readonly number[];
  readonly edges: readonly number[];
}

const NO_ARRIVALS: Arrivals = { vertices: [], edges: [] };
/** Pins on what is undetermined are chosen again after so many iterations, since they fit only where they were chosen. */
const PINNED_ITERATIONS = 8;
/** A vertex that is barely determined may come and go with every solve. */
const MOST_REVIEWS = 8;

/** A graph that is kept solved in a resumed factor. An update is `admit`, `restructure`, `settle` and `commit`. */
export class IncrementalProblem {
  readonly model: Linearization;
  readonly structure: LiveStructure;
  private readonly settler: Settler;
  private newest: number[] = [];
  /** As they were before this update. */
  private savedAnchors: readonly number[] = [];
  private replacements: Replacement[] = [];

  /** Linearises the whole store at its estimates. `anchors` are vertices to hold rather than the lowest. */
  constructor(store: GraphStore, linear: FactorChoice, anchors: readonly number[] = []) {
    const model = (this.model = new Linearization(store, linear));
    this.structure = new LiveStructure(store, model.incidence, model.points, (edge) => model.edges.has(edge));
    this.settler = new Settler(model);
    const vertices = Array.from(store.vertices.all());
    const arrivals = this.admit({ placed: vertices, edges: Array.from(store.edges.all()), removedEdges: new Set() });
    for (const vertex of vertices) this.structure.changed.add(vertex);
    this.structure.add(arrivals.edges);
    this.follow(arrivals, anchors);
  }

  /** Linearises those that have the estimates for it. If that throws, nothing has changed. */
  admit({ placed, edges: newEdges, removedEdges }: Pick<Changes, 'placed' | 'edges' | 'removedEdges'>): Arrivals {
    const { store, points, edges: linear, incidence } = this.model;
    const vertices: number[] = [];
    const edges: number[] = [];
    const admitEdge = (edge: number) => {
      if (linear.has(edge) || removedEdges.has(edge) || store.edges.rejected.has(edge)) return;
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

  /** Gives the factor the structure that the changes ask for. */
  restructure(changes: Changes, arrivals: Arrivals): void {
    const { model, structure } = this;
    this.savedAnchors = structure.gauge.anchors;
    for (const edge of changes.removedEdges) this.dropEdge(edge);
    for (const vertex of changes.vertices) structure.changed.add(vertex);
    if (changes.estimates.size > 0) model.relinearize([...changes.estimates.keys()], changes.estimates);
    structure.add(arrivals.edges);
    for (const vertex of changes.estimates.keys()) structure.restart(vertex);
    for (const [vertex, wasFixed] of changes.wasFixed) {
      if (wasFixed !== model.store.vertices.isFixed(vertex)) structure.refix(vertex);
    }
    this.follow(arrivals);
  }

  /** Solves, and goes on while the result changes what has to be held. Then it forms the priors for those that leave. */
  settle(changes: Changes, limits: SettleLimits): Settlement {
    const { structure } = this;
    let total: Settlement | undefined;
    for (let reviews = 0; ;) {
      const left = limits.iterations - (total?.iterations ?? 0);
      const iterations = structure.hasPinnedClusters ? Math.min(left, PINNED_ITERATIONS) : left;
      const last = this.settler.run(this.newest, iterations === limits.iterations ? limits : { ...limits, iterations });
      total = total ? combined(total, last) : last;
      const hasChanged = reviews < MOST_REVIEWS && this.review();
      if (hasChanged && last.status !== 'iteration-limit') reviews++;
      if (!hasChanged && last.status !== 'iteration-limit') break;
      if (last.iterations < left) continue;
      total = { ...total, status: 'iteration-limit' };
      break;
    }
    if (changes.marginalized.size + changes.removedVertices.size > 0) this.formPriors(changes);
    return total;
  }

  /** Takes away what has been removed or marginalised. Returns a warning for each edge that no prior can keep. */
  commit({ removedEdges, removedVertices, marginalized }: Changes): string[] {
    const { model } = this;
    for (const edge of removedEdges) model.store.edges.remove(edge);
    const isAnyLeaving = removedVertices.size + marginalized.size > 0;
    const warnings = isAnyLeaving ? this.takeAway(new Set([...removedVertices, ...marginalized])) : [];
    model.points.forgetSaved();
    return warnings;
  }

  /** Puts the estimates from before this update into the store, and returns the vertices that were held then. */
  revert(): readonly number[] {
    const { points, store, factor } = this.model;
    for (const vertex of store.vertices.all()) {
      if (!points.has(vertex)) continue;
      points.save(vertex, factor.variables.solution);
      points.publishSaved(vertex);
    }
    return this.savedAnchors;
  }

  /** Σ eᵀΩe of the edges that count and do not wait. */
  chi2(): number {
    const { store, edges } = this.model;
    return edges.measure(Array.from(store.edges.all()).filter((edge) => !this.waits(edge) && this.counts(edge)));
  }

  /** As of the last update, so changes that wait for the next one play no part. */
  private counts(edge: number): boolean {
    const { model, structure } = this;
    const { edges } = model.store;
    if (model.term(edge) || edges.type(edge).marginal?.alwaysCounts) return true;
    return edges.ends(edge).some((vertex) => structure.gauge.pinOf(vertex));
  }

  /** Returns whether the solve has led to other modes or pins, or to a model that may be regular again. */
  private review(): boolean {
    const { model } = this;
    const held = model.factor.heldPivots();
    const isDoubted = this.structure.review();
    if (!isDoubted && held.length === 0) return false;
    model.saveSolved();
    // A derivative that was zero, as by a switch that was off, shows no drift however far the others have moved.
    const around = new Set(
      held.flatMap(({ variable }) =>
        model.incidence.of(variable).flatMap((edge) => copied(model.store.edges.ends(edge))),
      ),
    );
    const moved = [...around].filter((vertex) => model.mode(vertex) === FREE && !model.points.isCentered(vertex));
    if (moved.length > 0) model.relinearize(moved);
    return (isDoubted && this.follow(NO_ARRIVALS)) || moved.length > 0;
  }

  /** Settles the structure, and gives the factor the modes, the pins and the edges that it asks for. Returns whether any changed. */
  private follow(arrivals: Arrivals, anchors?: readonly number[]): boolean {
    const { model, structure } = this;
    for (const vertex of arrivals.vertices) structure.changed.add(vertex);
    structure.settle(anchors);
    const recast = [];
    const stopped = [];
    let hasNewPins = false;
    for (const vertex of structure.changed.items) {
      const mode =
        !model.points.has(vertex) || structure.waits(vertex) ? WAITING : structure.gauge.isHeld(vertex) ? HELD : FREE;
      const pin = mode === FREE ? structure.pinOf(vertex) : undefined;
      const isRepinned = !isSamePin(pin, model.pins.entriesOf(vertex));
      if (!isRepinned && mode === model.mode(vertex)) continue;
      if (model.mode(vertex) === FREE && !model.points.isCentered(vertex)) stopped.push(vertex);
      if (isRepinned) model.pins.set(vertex, pin);
      if (mode !== model.mode(vertex)) recast.push(vertex);
      hasNewPins ||= isRepinned;
      model.setMode(vertex, mode);
    }
    // What pins no longer hold is determined at the estimates, and need not be at older points.
    for (const vertex of hasNewPins ? structure.changed.items : []) {
      if (model.mode(vertex) === FREE && !model.points.isCentered(vertex)) stopped.push(vertex);
    }
    structure.changed.clear();
    if (stopped.length > 0) model.relinearize(stopped);
    for (const vertex of recast)
      for (const edge of model.incidence.of(vertex)) if (model.edges.has(edge)) model.link(edge);
    for (const edge of arrivals.edges) model.link(edge);
    if (arrivals.edges.length > 0) this.newest = newestOf(model, arrivals.edges);
    return hasNewPins || recast.length > 0;
  }

  /** The priors join the changes' edges, so that a failure takes them out again. */
  private formPriors(changes: Changes): void {
    const { model } = this;
    const { store, incidence, points } = model;
    const leaving = new Set([...changes.removedVertices, ...changes.marginalized]);
    const sources = new Set<number>();
    for (const vertex of leaving) for (const edge of incidence.of(vertex)) if (!this.waits(edge)) sources.add(edge);
    for (const edge of sources) for (const vertex of store.edges.ends(edge)) points.publish(vertex);
    model.saveSolved();
    this.replacements = marginalize(store, leaving, [...sources], this.structure.gauge.actions);
    const priors = this.replacements.flatMap(({ prior }) => prior ?? []);
    changes.edges.push(...priors);
    // A prior is the edges' linear model at the estimates, and is best linearised there itself.
    const ends = new Set(priors.flatMap((prior) => Array.from(store.edges.ends(prior))));
    model.relinearize([...ends].filter((vertex) => !points.isCentered(vertex)));
    for (const prior of priors) incidence.add(prior);
    this.admit({ placed: [], edges: priors, removedEdges: changes.removedEdges });
  }

  private takeAway(leaving: ReadonlySet<number>): string[] {
    const { model, structure, replacements } = this;
    const { store, incidence } = model;
    const warnings = [];
    for (const vertex of leaving) {
      for (const edge of incidence.of(vertex).filter((own) => this.waits(own))) {
        if (!store.edges.rejected.has(edge)) {
          warnings.push(
            `The ${store.describeEdge(edge)} was still waiting, and goes with ${store.describeVertex(vertex)}.`,
          );
        }
        this.dropEdge(edge);
        store.edges.remove(edge);
      }
    }
    structure.replace(replacements, leaving);
    for (const { sources, prior } of replacements) {
      for (const edge of sources) {
        this.dropEdge(edge);
        store.edges.remove(edge);
      }
      if (prior !== undefined) model.link(prior);
    }
    for (const vertex of leaving) {
      model.pins.set(vertex, undefined);
      model.setMode(vertex, WAITING);
      if (model.points.has(vertex)) model.points.remove(vertex);
      store.vertices.remove(vertex);
      structure.changed.add(vertex);
    }
    this.follow(NO_ARRIVALS);
    return warnings;
  }

  private waits(edge: number): boolean {
    const { model } = this;
    return !model.edges.has(edge) || model.store.edges.ends(edge).some((vertex) => model.mode(vertex) === WAITING);
  }

  private dropEdge(edge: number): void {
    const { model } = this;
    model.unlink(edge);
    model.incidence.remove(edge);
    if (model.edges.has(edge)) model.edges.remove(edge);
    this.structure.remove(edge);
  }
}

function combined(earlier: Settlement, last: Settlement): Settlement {
  return {
    status: last.status,
    iterations: earlier.iterations + last.iterations,
    relinearized: earlier.relinearized + last.relinearized,
    refactored: earlier.refactored + last.refactored,
  };
}

/** So many of an update's last edges say where the next one is expected. More would spoil the ordering. */
const NEWEST_EDGES = 16;

function newestOf({ store }: Linearization, edges: readonly number[]): number[] {
  const vertices = [];
  for (const edge of edges.slice(-NEWEST_EDGES)) {
    for (let position = 0; position < store.edges.arity(edge); position++)
      vertices.push(store.edges.end(edge, position));
  }
  return vertices;
}
