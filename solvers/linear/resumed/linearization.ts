import { Arena } from '../../../blockmatrix/wasm/arena.ts';
import { withRoom } from '../../../blockmatrix/wasm/growth.ts';
import { listAt } from '../../../blockmatrix/wasm/pass.ts';
import type { Pivot } from '../../../factor/cholesky/fronts.ts';
import { MOST_LOSS } from '../../../factor/rounding.ts';
import { ResumedCholesky, type Resumption } from '../../../factor/resumed/resumed-cholesky.ts';
import { LEFT_OUT, type LinkedTerm } from '../../../factor/resumed/term.ts';
import type { GraphStore } from '../../../graph/store.ts';
import { Incidence } from '../../../graph/incidence.ts';
import type { IndexSet } from '../../../blockmatrix/wasm/index-set.ts';
import type { FactorChoice } from '../linear-solver.ts';
import { collapsedAmong, stepWarning } from '../lost-precision.ts';
import { ActiveSet } from './active-set.ts';
import { LinearEdges } from './linear-edges.ts';
import { LinearizationErrors } from './linearization-errors.ts';
import type { PinTerms } from '../../../factor/resumed/pin-terms.ts';
import { Points } from './points.ts';

/** A vertex that is left out with its edges, until there are more. */
export const WAITING = 0;
export const FREE = 1;
/** Fixed, or held as the gauge. */
export const HELD = 2;
export type Mode = typeof WAITING | typeof FREE | typeof HELD;

/** So few variables get steps that are right to four digits, since QR is then a small part of an update's time. */
const SMALL = { variables: 64, mostLoss: 1e-4 };

/** A graph's linearisation, kept as the terms of a resumed factor. */
export class Linearization {
  readonly store: GraphStore;
  readonly choice: FactorChoice;
  readonly incidence: Incidence;
  readonly factor = new ResumedCholesky(new Arena());
  readonly points: Points;
  readonly edges: LinearEdges;
  readonly pins: Omit<PinTerms, 'set'>;
  /** Pins are set through this. */
  readonly activeSet: ActiveSet;
  readonly errors: LinearizationErrors;
  /** Is told of each vertex whose estimate may have changed. */
  onMove: ((vertex: number) => void) | undefined;
  private modes = new Uint8Array(0);
  private readonly terms: (LinkedTerm | undefined)[] = [];
  private newest: readonly number[] = [];
  /** Whether the Cholesky factor had too few digits for the last step. */
  private isImprecise = false;
  private hasWarned = false;

  /** It starts with no vertex and no edge linearised. */
  constructor(store: GraphStore, choice: FactorChoice = 'auto') {
    this.store = store;
    this.choice = choice;
    this.incidence = new Incidence(store);
    this.points = new Points(store.vertices, this.factor);
    this.activeSet = new ActiveSet(store.vertices, this.factor, this.points, (vertex) =>
      this.incidence.of(vertex).flatMap((edge) => this.term(edge) ?? []),
    );
    this.pins = this.activeSet.pins;
    this.edges = new LinearEdges(store, this.factor, this.points);
    this.errors = new LinearizationErrors(store.edges, this.edges, this.factor.heap.arena);
    if (choice === 'qr') this.useQr();
  }

  /** The factorisation in use. */
  get linear(): 'cholesky' | 'qr' {
    return this.factor.isQr ? 'qr' : 'cholesky';
  }

  /**
   * Brings the factor up to date, with digits enough for a step. `newest` are where the next change is expected. No later
   * step takes out the error of a linear model that still holds, so its square has to be within chi2's `tolerance`.
   */
  factorize(newest: readonly number[] = [], tolerance = Infinity): Resumption {
    const { factor } = this;
    this.activeSet.update();
    const done = factor.factorize(newest);
    if (newest.length > 0) this.newest = newest;
    if (factor.isQr || done.method === 'nothing') return done;
    const limit = Math.min(
      factor.variables.count <= SMALL.variables ? SMALL.mostLoss : MOST_LOSS.step,
      3 * Math.sqrt(tolerance),
    );
    this.isImprecise = this.collapsed().length > 0 || factor.loss.ofStep(limit) > limit;
    if (!this.isImprecise || this.choice !== 'auto') return done;
    this.useQr();
    return { method: 'whole', variables: done.variables + factor.factorize(newest).variables };
  }

  /** The same, with digits enough for covariances. */
  factorizeForCovariances(): void {
    const { factor } = this;
    this.factorize();
    if (factor.isQr || this.choice !== 'auto' || factor.loss.ofCovariances() <= MOST_LOSS.covariances) return;
    this.useQr();
    factor.factorize(this.newest);
  }

  /** To be called at the end of each update. It warns once when precision is lost, and again only after it has been regained. */
  takeWarnings(): string[] {
    const { factor, hasWarned } = this;
    const pivot = this.collapsed().at(0);
    this.hasWarned = pivot !== undefined || (this.isImprecise && !factor.isQr);
    if (hasWarned || !this.hasWarned) return [];
    return [stepWarning(this.store, pivot?.variable ?? factor.loss.culprit(), this.linear)];
  }

  mode(vertex: number): Mode {
    return vertex < this.modes.length ? (this.modes[vertex] as Mode) : WAITING;
  }

  /** The vertex's edges have to be linked again afterwards. */
  setMode(vertex: number, mode: Mode): void {
    this.modes = withRoom(this.modes, vertex + 1);
    this.modes[vertex] = mode;
  }

  /** The edge's term, if it is in the factor. */
  term(edge: number): LinkedTerm | undefined {
    return edge < this.terms.length ? this.terms[edge] : undefined;
  }

  /** Puts a linearised edge into the factor, or takes it out, as its vertices' modes ask. */
  link(edge: number): void {
    const { edges } = this.store;
    const variables = new Array<number>(edges.arity(edge));
    let counts = false;
    for (let position = 0; position < variables.length; position++) {
      const vertex = edges.end(edge, position);
      if (this.mode(vertex) === WAITING) return this.unlink(edge);
      variables[position] = this.mode(vertex) === FREE ? vertex : LEFT_OUT;
      counts ||= variables[position] !== LEFT_OUT;
    }
    if (this.term(edge)?.variables.every((variable, at) => variable === variables[at])) return;
    this.unlink(edge);
    if (!counts) return;
    while (this.terms.length < edge) this.terms.push(undefined);
    const { shape, address } = this.edges.term(edge);
    this.terms[edge] = this.factor.addTerm({ shape, address, variables, rows: this.edges.rows(edge, variables) });
    this.errors.count++;
    this.edges.noteLinked(edge, variables);
  }

  unlink(edge: number): void {
    const term = this.term(edge);
    if (!term) return;
    this.factor.removeTerm(term);
    this.terms[edge] = undefined;
    this.errors.count--;
    this.edges.passes.unlink(this.edges.state, edge);
  }

  /** Makes an edge's term from nothing, as when its kernel has changed. */
  renew(edge: number): void {
    this.unlink(edge);
    this.edges.remove(edge);
    this.edges.add(edge);
    this.edges.linearize([edge]);
    this.link(edge);
  }

  /** Moves the vertices' points to their estimates, or to the numbers in `given`, and linearises their edges there. */
  relinearize(vertices: readonly number[], given?: ReadonlyMap<number, ArrayLike<number>>): void {
    this.startRenewal();
    for (const vertex of vertices) this.recenter(vertex, given?.get(vertex));
    this.finishRenewal();
  }

  /** `relinearize`, but for some edges that are about to go. */
  relinearizeWithout(vertices: readonly number[], leaving: ReadonlySet<number>): void {
    this.startRenewal();
    for (const vertex of vertices) this.recenter(vertex);
    this.edges.select(this.edges.selected().filter((edge) => !leaving.has(edge)));
    this.finishRenewal();
  }

  /**
   * `relinearize`, spreading outwards: an edge between a point that has moved and one that has not may be worse off
   * than before, and if its drift is above `limit`, the other moves too. `vertices` gains those.
   */
  relinearizeAround(vertices: IndexSet, limit: number): void {
    const { edges } = this;
    const { passes, state } = edges;
    this.startRenewal();
    for (let next = 0; next < vertices.items.length;) {
      while (next < vertices.items.length) this.recenter(vertices.items[next++]);
      passes.enlistBorder(state);
      edges.measureListed();
      for (const vertex of listAt(this.factor.heap.arena, passes.spread(state, limit))) vertices.add(vertex);
    }
    this.finishRenewal();
  }

  /** Saves the vertices that the last solve has moved. */
  saveSolved(): void {
    const { solved, variables } = this.factor;
    for (let at = 0; at < solved.count; at++) this.points.save(solved.variable(at), variables.previous);
  }

  private collapsed(): Pivot[] {
    const { factor } = this;
    const held = factor.heldPivots();
    return held.length === 0 ? held : collapsedAmong(held, (variable) => factor.variables.stiffness(variable));
  }

  private useQr(): void {
    const { edges, terms } = this;
    edges.keepRows();
    terms.forEach((term, edge) => term && (term.rows = edges.rows(edge, term.variables)));
    this.factor.useQr([...terms.filter((term) => term !== undefined), ...this.pins.all()]);
  }

  private startRenewal(): void {
    this.edges.reserveVertices();
    this.edges.select([]);
  }

  private recenter(vertex: number, values?: ArrayLike<number>): void {
    this.points.save(vertex, this.factor.variables.solution);
    this.points.recenter(vertex, values);
    if (values) this.onMove?.(vertex);
    this.activeSet.follow(vertex);
    this.edges.passes.renew(this.edges.state, vertex);
  }

  private finishRenewal(): void {
    const { edges, factor } = this;
    edges.linearizeSelected();
    for (const variable of listAt(factor.heap.arena, edges.passes.finishRenewal(edges.state))) factor.touch(variable);
  }
}
