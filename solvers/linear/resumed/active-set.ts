import { PinTerms, type Spring } from '../../../factor/resumed/pin-terms.ts';
import type { ResumedCholesky } from '../../../factor/resumed/resumed-cholesky.ts';
import { pullOf, type Term } from '../../../factor/resumed/term.ts';
import type { Bounds } from '../../../graph/bounds.ts';
import type { VertexStore } from '../../../graph/vertex-store.ts';
import { joinedPins } from '../../structure/pins.ts';
import { DAMPING } from '../holds.ts';
import { dueSide, type Side } from '../pivoting.ts';
import type { Points } from './points.ts';

/** The pins that a vertex has whatever its bounds. */
export interface Hold {
  readonly entries: readonly number[] | undefined;
  /** Those among them that only stop a free motion, which may have to make up for a bound. They give way. */
  readonly soft?: readonly number[];
}

/** An entry that is to be pinned at a bound, or released. */
export interface Exchange {
  readonly vertex: number;
  readonly entry: number;
  readonly side: Side;
}

/** Keeps the pins of a resumed factor: those that it is given, and those of the entries that are at a bound. */
export class ActiveSet {
  readonly pins: PinTerms;
  private readonly vertices: VertexStore;
  private readonly factor: ResumedCholesky;
  private readonly points: Points;
  private readonly termsOf: (vertex: number) => Term[];
  /** For the vertices whose pins are more than hard ones at zero. `sides` is by entry. */
  private readonly special = new Map<number, { readonly hold: Hold; readonly sides: Map<number, Side> }>();
  /** Those of them whose terms are out of date. */
  private readonly stale = new Set<number>();

  constructor(vertices: VertexStore, factor: ResumedCholesky, points: Points, termsOf: (vertex: number) => Term[]) {
    this.pins = new PinTerms(factor);
    this.vertices = vertices;
    this.factor = factor;
    this.points = points;
    this.termsOf = termsOf;
  }

  /** The vertices with an entry that is pinned at a bound. */
  get onBounds(): number[] {
    return [...this.special].flatMap(([vertex, { sides }]) => (sides.size > 0 ? [vertex] : []));
  }

  holdOf(vertex: number): Hold {
    return (this.special.size > 0 && this.special.get(vertex)?.hold) || { entries: this.pins.entriesOf(vertex) };
  }

  /** Makes those the vertex's only pins. The next solve finds its bounds again. */
  hold(vertex: number, hold: Hold): void {
    if (this.special.delete(vertex)) this.stale.delete(vertex);
    this.pins.set(vertex, hold.entries);
    if (!hold.soft) return;
    this.special.set(vertex, { hold, sides: new Map() });
    this.stale.add(vertex);
  }

  /** For a vertex whose point has moved, and with it the steps that lead to its bounds. */
  follow(vertex: number): void {
    if (this.special.size > 0 && this.special.has(vertex)) this.stale.add(vertex);
  }

  exchange({ vertex, entry, side }: Exchange): void {
    const own = this.special.get(vertex) ?? { hold: this.holdOf(vertex), sides: new Map<number, Side>() };
    if (side === 0) own.sides.delete(entry);
    else own.sides.set(entry, side);
    this.special.set(vertex, own);
    this.stale.add(vertex);
  }

  /** The vertex's part of H's diagonal without the pins. An entry that is held has none, but one at a bound may be released. */
  stiffnessOf(vertex: number): number[] {
    const stiffness = this.pins.stiffnessBeside(vertex);
    const sides = this.special.size > 0 ? this.special.get(vertex)?.sides : undefined;
    for (const entry of sides?.keys() ?? []) stiffness[entry] = this.pullOn(vertex, entry).stiffness;
    return stiffness;
  }

  /** To be called before each factorisation. */
  update(): void {
    if (this.stale.size === 0) return;
    for (const vertex of this.stale) {
      const { hold, sides } = this.special.get(vertex) as { hold: Hold; sides: Map<number, Side> };
      const springs = new Map<number, Spring>();
      for (const entry of hold.soft ?? [])
        springs.set(entry, { stiffness: DAMPING * (this.pullOn(vertex, entry).stiffness || 1) });
      for (const [entry, side] of sides) springs.set(entry, { target: this.stepTo(vertex, entry, side) });
      this.pins.set(
        vertex,
        springs.size > 0 ? joinedPins(hold.entries ?? [], [...sides.keys()]) : hold.entries,
        springs,
      );
      if (springs.size === 0) this.special.delete(vertex);
    }
    this.stale.clear();
  }

  /** Among the entries that the last solve has reached, those whose sides are wrong by more than a `negligible` cost. */
  findWrong(negligible: number): Exchange[] {
    const wrong: Exchange[] = [];
    this.forSolved(this.vertices.bounds, (vertex, _, first) => {
      const { solution, diagonal } = this.factor.variables;
      const { entries, soft } = this.holdOf(vertex);
      for (let entry = 0; entry < this.factor.variables.size(vertex); entry++) {
        if (entries?.includes(entry) && !soft?.includes(entry)) continue;
        const side = this.special.get(vertex)?.sides.get(entry) ?? 0;
        const [least, most] = [this.stepTo(vertex, entry, -1), this.stepTo(vertex, entry, 1)];
        const forces = side === 0 ? { pull: 0, stiffness: diagonal.values[first + entry] } : this.pullOn(vertex, entry);
        const due = dueSide({ side, step: solution.values[first + entry], least, most, ...forces }, negligible);
        if (due !== side) wrong.push({ vertex, entry, side: due });
      }
    });
    return wrong.sort((one, other) => one.vertex - other.vertex);
  }

  /** The vertices with an entry at a bound that the last solve has left further from their points than Σ Hᵢᵢ·sᵢ² = `limit`. */
  movedBeyond(limit: number): number[] {
    const moved: number[] = [];
    this.forSolved(this.special, (vertex, { sides }, first) => {
      const solution = this.factor.variables.solution.values;
      const squares = this.pins.stiffnessBeside(vertex).map((stiffness, entry) => {
        const step = solution[first + entry];
        return (step !== 0 && sides.has(entry) ? this.pullOn(vertex, entry).stiffness : stiffness) * step ** 2;
      });
      if (sides.size > 0 && squares.reduce((sum, square) => sum + square) > limit) moved.push(vertex);
    });
    return moved;
  }

  /** Puts the last solve's pinned entries exactly in place, which rounding has not, and cuts the others off at their bounds. */
  confine(): void {
    const { held, bounds } = this.vertices;
    if (held.size + bounds.size === 0) return;
    const solution = this.factor.variables.solution.values;
    this.forSolved(held, (_, entries, first) => entries.forEach((entry) => (solution[first + entry] = 0)));
    this.forSolved(bounds, (vertex, { lower }, first) => {
      for (let entry = 0; entry < lower.length; entry++) {
        const side = this.special.get(vertex)?.sides.get(entry);
        const step = side ? this.stepTo(vertex, entry, side) : solution[first + entry];
        solution[first + entry] = Math.min(
          Math.max(step, this.stepTo(vertex, entry, -1)),
          this.stepTo(vertex, entry, 1),
        );
      }
    });
  }

  /** For the vertices among some that the last solve has reached. `first` is where one starts in the solution. */
  private forSolved<Value>(
    among: ReadonlyMap<number, Value>,
    visit: (vertex: number, value: Value, first: number) => void,
  ): void {
    const { solved, variables } = this.factor;
    for (let at = 0; among.size > 0 && at < solved.count; at++) {
      const vertex = solved.variable(at);
      const value = among.get(vertex);
      if (value) visit(vertex, value, variables.start(vertex));
    }
  }

  private stepTo(vertex: number, entry: number, side: Side): number {
    const { lower, upper } = this.vertices.bounds.get(vertex) as Bounds;
    return (side < 0 ? lower : upper)[entry] - this.factor.heap.arena.f64[(this.points.address(vertex) >>> 3) + entry];
  }

  /** b − (H + damping)·s, and H's diagonal, without the pins. O(edges of the vertex). */
  private pullOn(vertex: number, entry: number): { pull: number; stiffness: number } {
    const { variables, heap } = this.factor;
    const solution = variables.solution.values;
    const startOf = (variable: number) => variables.start(variable);
    const sum = { pull: -variables.dampingOf(vertex, entry) * solution[startOf(vertex) + entry], stiffness: 0 };
    for (const term of this.termsOf(vertex)) {
      const own = pullOf(heap.arena.f64, term, term.variables.indexOf(vertex), entry, solution, startOf);
      sum.pull += own.pull;
      sum.stiffness += own.stiffness;
    }
    return sum;
  }
}
