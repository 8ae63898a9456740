import { copied } from '../../blockmatrix/dense/rows.ts';
import { located } from '../../graph/errors.ts';
import { marginalize, type Replacement } from '../../graph/marginal/marginalize.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { FactorChoice } from '../linear/linear-solver.ts';
import { resolutionWarning } from '../linear/lost-precision.ts';
import { FREE, Linearization } from '../linear/resumed/linearization.ts';
import { ResumedModel } from '../linear/resumed/resumed-model.ts';
import type { Limits } from '../minimize/minimize.ts';
import { Settlement, UNDAMPED } from '../minimize/settle.ts';
import { boundWarnings } from '../structure/messages.ts';
import type { Changes } from './changes.ts';
import { Intake, NO_ARRIVALS, type Arrivals } from './intake.ts';
import { Joins } from './joins.ts';
import { Landmarks } from './landmarks.ts';
import { LiveStructure } from './live-structure.ts';
import { Rejection, type Stance } from './rejection/rejection.ts';
import { Shaker } from './shake.ts';
import { isLandmark, Sparsifier } from './sparse-priors.ts';
import type { Settled } from './summary.ts';

/** Pins on what is undetermined are chosen again after so many iterations, since they fit only where they were chosen. */
const PINNED_ITERATIONS = 8;
/** Landmarks that may be barely determined are examined after so many iterations, and then ever more rarely. */
const WATCHED_ITERATIONS = 4;
/** A vertex that is barely determined may come and go with every solve. */
const MOST_REVIEWS = 8;

/** A graph that is kept solved in a resumed factor. An update is `admit`, `restructure`, `settle` and `commit`. */
export class IncrementalProblem {
  readonly model: Linearization;
  readonly structure: LiveStructure;
  readonly intake: Intake;
  /** There is none until an edge may be an outlier. */
  rejection: Rejection | undefined;
  private readonly steps: ResumedModel;
  private readonly landmarks: Landmarks;
  private readonly joins: Joins;
  private readonly shaker: Shaker;
  /** As they were before this update. */
  private savedAnchors = (): readonly number[] => [];
  private isUnresolved = false;
  private hasWarnedOfGauge = false;
  /** In an update that keeps a prior sparse, the landmarks that lose sightings. */
  private weakened: ReadonlySet<number> | undefined;
  private replacements: Replacement[] = [];

  /** Linearises the whole store at its estimates. `anchors` are vertices to hold rather than the lowest. */
  constructor(store: GraphStore, linear: FactorChoice, anchors: readonly number[] = []) {
    const model = (this.model = new Linearization(store, linear));
    this.structure = new LiveStructure(store, model.incidence, model.points, (edge) => model.edges.has(edge));
    this.structure.isExpectedToWait = (vertex) => this.isExpectedToWait(vertex);
    this.intake = new Intake(model, this.structure);
    this.steps = new ResumedModel(model);
    this.landmarks = new Landmarks(this.intake);
    this.joins = new Joins(this.intake);
    this.shaker = new Shaker(this.intake);
    const vertices = Array.from(store.vertices.all());
    const arrivals = this.intake.admit({
      placed: vertices,
      edges: Array.from(store.edges.all()),
      removedEdges: new Set(),
    });
    for (const vertex of vertices) this.structure.changed.add(vertex);
    this.structure.add(arrivals.edges);
    this.intake.follow(arrivals, anchors);
    this.landmarks.note(arrivals.edges);
    this.shaker.note(arrivals.edges);
  }

  /** Linearises the new edges. With `rejects`, those that may be false are held back. If it throws, the factor is as it was. */
  admit(changes: Changes, { rejects, isVetted }: Stance, placed = changes.placed): Arrivals {
    const { intake } = this;
    this.weakened = undefined;
    if (changes.sparse.size > 0) this.dropSightings(changes);
    const { edges } = this.model.store;
    if (!this.rejection && (rejects || edges.kernels.size + edges.rejected.size > 0)) {
      const rejection = (this.rejection = new Rejection(
        intake,
        (list, own) => this.takeIn(list, own),
        { rejects, isVetted },
        new Set(changes.edges),
      ));
      intake.onDrop = (edge) => rejection.forget(edge);
    }
    this.rejection?.hold(changes);
    return intake.admit(placed === changes.placed ? changes : { ...changes, placed });
  }

  /** Gives the factor the structure that the changes ask for. */
  restructure(changes: Changes, arrivals: Arrivals): void {
    const { model, structure } = this;
    this.savedAnchors = structure.gauge.keepAnchors();
    // A vertex's lists of edges and terms give up their newest first at no cost.
    if (changes.removedEdges.size > 0)
      for (const edge of [...changes.removedEdges].reverse()) this.intake.dropEdge(edge);
    for (const vertex of changes.vertices) structure.changed.add(vertex);
    if (changes.estimates.size > 0) model.relinearize([...changes.estimates.keys()], changes.estimates);
    this.joins.align(arrivals.edges);
    structure.add(arrivals.edges);
    for (const vertex of changes.estimates.keys()) structure.restart(vertex);
    for (const [vertex, wasFixed] of changes.wasFixed) {
      if (wasFixed !== model.store.vertices.isFixed(vertex) || changes.wasHeld.has(vertex)) structure.refix(vertex);
    }
    this.intake.follow(arrivals);
    for (const edge of changes.kernels?.keys() ?? []) if (!changes.removedEdges.has(edge)) this.reweigh(edge, changes);
    this.landmarks.note(changes.edges, changes);
    if (this.weakened) this.landmarks.doubt(this.weakened);
    this.shaker.note(arrivals.edges);
    for (const vertex of changes.estimates.keys()) this.shaker.note([...model.incidence.of(vertex)]);
  }

  /** Solves, and again after each change of verdicts. Then it forms the priors for those that leave. */
  settle(changes: Changes, limits: Limits): Settled {
    const effort = (this.steps.effort = { relinearized: 0, refactored: 0 });
    let { status, iterations } = this.solve(changes, limits);
    while (this.rejection?.review(changes)) {
      const next = this.solve(changes, { ...limits, iterations: Math.max(1, limits.iterations - iterations) });
      [status, iterations] = [next.status, iterations + next.iterations];
    }
    if (changes.marginalized.size + changes.removedVertices.size > 0) this.formPriors(changes);
    const { relinearized, refactored } = effort;
    return { status, iterations, relinearized, refactored };
  }

  /** Takes away what has been removed or marginalised. Returns a warning for each edge that no prior can keep, unless sparsity was asked for. */
  commit({ removedEdges, removedVertices, marginalized, sparse }: Changes): string[] {
    const { model } = this;
    for (const edge of removedEdges) model.store.edges.remove(edge);
    const isAnyLeaving = removedVertices.size + marginalized.size > 0;
    const warnings = isAnyLeaving ? this.takeAway(new Set([...removedVertices, ...marginalized]), sparse) : [];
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
    return this.savedAnchors();
  }

  /** After an update that has failed. The next one takes them from the store. */
  forgetVerdicts(): void {
    this.rejection = this.intake.onDrop = this.model.errors.watcher = undefined;
  }

  /** Σ eᵀΩe of the edges that count and do not wait. */
  chi2(): number {
    const { store, edges } = this.model;
    return edges.measure(Array.from(store.edges.all()).filter((edge) => !this.intake.waits(edge) && this.counts(edge)));
  }

  /** Where the last update has lost precision, or a bound works against the gauge. Each kind is said once. */
  takeWarnings(): string[] {
    const vertex = this.steps.rounding?.unresolved;
    const warnings = this.model.takeWarnings();
    if (!this.hasWarnedOfGauge && this.model.store.vertices.bounds.size > 0 && this.structure.gauge.hasAnchors) {
      const own = boundWarnings(this.model.store, this.structure.gauge, this.model.activeSet.onBounds);
      this.hasWarnedOfGauge = own.length > 0;
      warnings.push(...own);
    }
    this.steps.rounding = undefined;
    if (vertex === undefined || this.isUnresolved || !this.model.store.vertices.isAlive(vertex)) return warnings;
    this.isUnresolved = true;
    return [...warnings, resolutionWarning(this.model.store, vertex)];
  }

  /** Why a vertex is undetermined, in words. */
  explain(vertex: number): string {
    const { store, incidence } = this.model;
    if (!this.landmarks.withheld.has(vertex)) return this.structure.explain(vertex);
    const cause = `its ${incidence.of(vertex).length} edges are from places too close together to locate it`;
    return located(`${store.describeVertex(vertex)} waits: ${cause}.`, store.placeOfVertex(vertex));
  }

  /** They go as removed edges do, before the solve, so that the priors are formed at the minimum of what is kept. */
  private dropSightings(changes: Changes): void {
    const { model, structure } = this;
    const dropped = new Sparsifier(model.store, model.incidence, structure, changes).droppedSightings();
    for (const edge of dropped.keys()) changes.removedEdges.add(edge);
    structure.recountViews();
    this.weakened = new Set(dropped.values());
  }

  /** In a sparse window, landmarks wait for their second sighting, and again when they have lost all but one. */
  private isExpectedToWait(vertex: number): boolean {
    const { weakened, model, structure } = this;
    if (!weakened) return false;
    return weakened.has(vertex) || isLandmark(model.store.vertices.type(vertex), structure.gauge.actions.of(vertex));
  }

  /** Goes on while the result changes what has to be held. */
  private solve(changes: Changes, limits: Limits): Settlement {
    const { structure, steps, landmarks } = this;
    const total = new Settlement(steps, UNDAMPED, limits);
    for (let reviews = 0; ;) {
      steps.begin(this.intake.newest, limits.tolerance);
      const watched = landmarks.isAnyDue ? WATCHED_ITERATIONS + total.iterations : Infinity;
      total.run(Math.min(watched, structure.hasPinnedClusters ? PINNED_ITERATIONS : Infinity));
      steps.end();
      const isCut = total.status === 'iteration-limit';
      const hasChanged =
        reviews < MOST_REVIEWS &&
        (landmarks.review(changes, total) || (!isCut && this.shaker.review(limits.tolerance)) || this.review());
      if (!hasChanged && !isCut) return total;
      if (!isCut) reviews++;
      if (total.left > 0) continue;
      total.status = 'iteration-limit';
      return total;
    }
  }

  /** For an edge that has got another kernel. */
  private reweigh(edge: number, changes: Changes): void {
    if (this.model.edges.has(edge)) this.model.renew(edge);
    this.rejection?.reconsider(edge, changes);
  }

  /** For edges that have been left out as false. */
  private takeIn(edges: readonly number[], changes: Changes): void {
    const arrivals = this.intake.admit({ placed: [], edges: [...edges], removedEdges: changes.removedEdges });
    this.joins.align(arrivals.edges);
    this.structure.add(arrivals.edges);
    this.intake.follow(arrivals);
    this.landmarks.note(edges, changes);
    this.shaker.note(arrivals.edges);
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
    const isDoubted = this.structure.review(() => {
      model.saveSolved();
      return model.points.savedVertices;
    });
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
    return (isDoubted && this.intake.follow(NO_ARRIVALS)) || moved.length > 0;
  }

  /** The priors join the changes' edges, so that a failure takes them out again. */
  private formPriors(changes: Changes): void {
    const { model } = this;
    const { store, incidence, points } = model;
    this.landmarks.rescue(changes);
    const leaving = new Set([...changes.removedVertices, ...changes.marginalized]);
    const sources = new Set<number>();
    for (const vertex of leaving)
      for (const edge of incidence.of(vertex)) if (!this.intake.waits(edge)) sources.add(edge);
    for (const edge of sources) for (const vertex of store.edges.ends(edge)) points.publish(vertex);
    model.saveSolved();
    const { gauge, undetermined } = this.structure;
    this.replacements = marginalize(store, leaving, [...sources], gauge.actions, (vertex) => !undetermined.has(vertex));
    const priors = this.replacements.flatMap(({ prior }) => prior ?? []);
    changes.edges.push(...priors);
    // A prior is the edges' linear model at the estimates, and is best linearised there itself.
    const ends = new Set(priors.flatMap((prior) => Array.from(store.edges.ends(prior))));
    model.relinearizeWithout(
      [...ends].filter((vertex) => !points.isCentered(vertex)),
      sources,
    );
    for (const prior of priors) incidence.add(prior);
    this.intake.admit({ placed: [], edges: priors, removedEdges: changes.removedEdges });
  }

  private takeAway(leaving: ReadonlySet<number>, sparse: ReadonlySet<number>): string[] {
    const { model, structure, replacements } = this;
    const { store, incidence } = model;
    const warnings = [];
    for (const vertex of leaving) {
      for (const edge of incidence.of(vertex).filter((own) => this.intake.waits(own))) {
        const isExpected = !store.edges.type(edge).marginal && store.edges.ends(edge).some((end) => sparse.has(end));
        if (!store.edges.rejected.has(edge) && !isExpected) {
          warnings.push(
            `The ${store.describeEdge(edge)} was still waiting, and goes with ${store.describeVertex(vertex)}.`,
          );
        }
        this.intake.dropEdge(edge);
        store.edges.remove(edge);
      }
    }
    warnings.push(...structure.replace(replacements, leaving));
    for (const { sources, prior } of replacements) {
      for (const edge of sources) {
        this.intake.dropEdge(edge);
        store.edges.remove(edge);
      }
      if (prior !== undefined) model.link(prior);
    }
    for (const vertex of leaving) {
      this.intake.dropVertex(vertex);
      this.landmarks.forget(vertex);
      this.joins.forget(vertex);
      this.rejection?.evidence.path.forget(vertex);
      store.vertices.remove(vertex);
    }
    this.intake.follow(NO_ARRIVALS);
    return warnings;
  }
}
