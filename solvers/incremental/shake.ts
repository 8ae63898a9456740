import { arbitraryNumbers, copied, scaled } from '../../blockmatrix/dense/rows.ts';
import { retracted } from '../../graph/linearize.ts';
import { DenseModel, vertexUnknowns } from '../linear/dense-model.ts';
import { FREE, type Linearization } from '../linear/resumed/linearization.ts';
import { EXACT, FAR_OFF, FITTING, SHAKE } from '../minimize/saddles.ts';
import { NO_ARRIVALS, type Intake } from './intake.ts';
import type { LiveStructure } from './live-structure.ts';

/** An undetermined vertex is left shaken if that lowers its edges' chi2 by this share. */
const LEAST_GAIN = 1e-7;

/** Up to so many vertices, a shake that has led nowhere is undone, so that a symmetric solution stays exact. */
const MOST_RESTORED = 1000;

type Estimates = ReadonlyMap<number, ArrayLike<number>>;

/** Takes an update off a maximum, a saddle or a point with no derivative. Each edge gets one chance. */
export class Shaker {
  private readonly intake: Intake;
  private edges: readonly number[] = [];
  private before: { readonly estimates: Estimates; readonly chi2: number } | undefined;

  constructor(intake: Intake) {
    this.intake = intake;
  }

  /** For edges that are new, or whose vertices have new estimates. */
  note(edges: readonly number[]): void {
    this.edges = this.edges.length > 0 ? this.edges.concat(edges) : edges;
    this.before = undefined;
  }

  /** After a solve that has converged. Returns whether it has moved any vertex, and so needs another. */
  review(tolerance: number): boolean {
    const { model, structure } = this.intake;
    const { edges, before } = this;
    const chi2 = model.errors.chi2;
    this.before = undefined;
    if (before) return chi2 > (1 - tolerance) * before.chi2 && this.move(before.estimates);
    this.edges = NO_ARRIVALS.edges;
    const shaken = shakenVertices(model, structure, edges);
    if (!shaken) return false;
    const { store, points, factor } = model;
    if (factor.variables.count <= MOST_RESTORED) {
      const free = copied(store.vertices.all()).filter((vertex) => model.mode(vertex) === FREE);
      this.before = {
        estimates: new Map(free.map((vertex) => [vertex, points.movedBy(vertex, factor.variables.solution)])),
        chi2,
      };
    }
    return this.move(shaken);
  }

  private move(estimates: Estimates): true {
    const { model, structure } = this.intake;
    const vertices = [...estimates.keys()].filter((vertex) => model.points.has(vertex));
    model.saveSolved();
    model.relinearize(vertices, estimates);
    for (const vertex of vertices) structure.restart(vertex);
    this.intake.follow(NO_ARRIVALS);
    return true;
  }
}

/**
 * New estimates, a little way off, for the vertices whose `edges` do not fit and yet have no slope along some direction, as on a
 * maximum or at a root of zero. Such a vertex looks undetermined, or leaves a pivot held. On a saddle, an edge is far off,
 * and yet has not pulled at all in some direction.
 */
function shakenVertices(
  terms: Linearization,
  structure: LiveStructure,
  edges: readonly number[],
): Estimates | undefined {
  const { store, points, factor } = terms;
  const hasHeld = factor.heldPivots().length > 0;
  const least = factor.variables.count <= MOST_RESTORED ? 1 : FAR_OFF;
  const strained = edges.filter(
    (edge) => terms.term(edge) && terms.errors.chi2Of(edge) > least && isSymmetric(terms, edge),
  );
  if (!hasHeld && structure.undetermined.size + strained.length === 0) return undefined;
  const ends = new Set(strained.flatMap((edge) => copied(store.edges.ends(edge))));
  const isSuspect = (vertex: number) =>
    structure.undetermined.has(vertex) || ((hasHeld || ends.has(vertex)) && !structure.pinOf(vertex));
  const misfits = edges.filter((edge) => terms.edges.has(edge) && store.edges.ends(edge).some(isSuspect));
  terms.edges.measure(misfits);
  const random = arbitraryNumbers();
  const shaken = new Map<number, number[]>();
  for (const edge of misfits.filter((own) => terms.edges.chi2(own) > FITTING)) {
    for (const vertex of store.edges.ends(edge)) {
      if (!isSuspect(vertex) || shaken.has(vertex) || terms.mode(vertex) !== FREE) continue;
      points.publish(vertex);
      const type = store.vertices.type(vertex);
      const held = store.vertices.held.get(vertex);
      const step = Array.from({ length: type.dimension }, (_, at) => (held?.includes(at) ? 0 : SHAKE * random()));
      const moved = (direction: readonly number[]) => retracted(type, store.vertices.estimate(vertex), direction);
      if (!structure.undetermined.has(vertex)) shaken.set(vertex, moved(step));
      else {
        const pinned = step.map((entry, at) => (structure.pinOf(vertex)?.includes(at) ? Math.abs(entry) : 0));
        const alone = withOthersHeld(terms, vertex);
        const goal = (1 - LEAST_GAIN) * alone.score.chi2;
        const lower = [pinned, scaled(pinned, -1)].map(moved).find((values) => alone.scoreAt(values).chi2 < goal);
        if (lower) shaken.set(vertex, lower);
      }
    }
  }
  return shaken.size > 0 ? shaken : undefined;
}

/** Whether the solve has left an entry of one of its vertices where it was, but for rounding. */
function isSymmetric(terms: Linearization, edge: number): boolean {
  const { variables } = terms.factor;
  const [steps, diagonal] = [variables.solution.values, variables.diagonal.values];
  return terms.store.edges.ends(edge).some((vertex) => {
    if (terms.mode(vertex) !== FREE || terms.pins.entriesOf(vertex)) return false;
    for (let at = variables.start(vertex), end = at + variables.size(vertex); at < end; at++) {
      if (diagonal[at] * steps[at] ** 2 <= EXACT * terms.errors.chi2Of(edge)) return true;
    }
    return false;
  });
}

/** A vertex with its edges that count, at the estimates. */
function withOthersHeld(terms: Linearization, vertex: number): DenseModel {
  const { store, incidence, points } = terms;
  const edges = incidence.of(vertex).filter((edge) => terms.term(edge));
  for (const edge of edges) for (const end of store.edges.ends(edge)) points.publish(end);
  return new DenseModel(store, edges, vertexUnknowns(store, vertex, edges), copied(store.vertices.estimate(vertex)));
}
