import { Basis, nullSpace } from '../../blockmatrix/dense/qr.ts';
import { arbitraryNumbers, copied, dot, identity, norm, times, type Rows } from '../../blockmatrix/dense/rows.ts';
import { DEPENDENT, ROUNDING } from '../../blockmatrix/dense/tolerances.ts';
import type { EdgeType } from '../edge-type.ts';
import { linearize, measuredPart, numbersOf, residualAt, type Numbers } from '../linearize.ts';
import { canPlace, placer } from '../placement.ts';
import { vec3Of, type Vec3 } from '../poses/vec3.ts';
import type { GraphStore } from '../store.ts';
import type { Action, VertexType } from '../vertex-type.ts';
import { ignoresShifts, isRelative, MOTIONS, possibleMotions, type Invariance } from './invariance.ts';
import { centerFor, exponential, generators, locate, moved, TWIST, velocityAt } from './motions.ts';
import { sampleOf, satisfying } from './samples.ts';
import { isPose, traitsOf } from './traits.ts';

/** So many samples in a row that rule nothing out end the test of an edge. */
const QUIET_SAMPLES = 2;

/**
 * The motions of the world that some edges and fixed vertices cannot see: the null space of G = Σ (J·N)ᵀ(J·N), as an
 * orthonormal basis of twists. A relative edge counts by its type. Any other is judged with its own measurement, at
 * values that meet it, so the result does not depend on the estimates, and stands until an edge is added.
 */
export class Symmetries {
  /** The twists are about this point. It follows the edges, so that no long lever drowns a short one. */
  center: Vec3 = [0, 0, 0];
  /** Changes whenever a motion is ruled out. */
  version = 0;
  /** The entries of a twist that are not ruled out by type. While there is no basis, that is all there is to say. */
  private allowed: number = MOTIONS.all;
  private basis: Rows | undefined;
  private probe: Probe | undefined;

  static of(twists: Rows, center: Vec3): Symmetries {
    return Object.assign(new Symmetries(), { basis: twists, center });
  }

  get twists(): Rows {
    return this.basis ?? UNIT_TWISTS.filter((_, at) => this.allowed & (1 << at));
  }

  get isEmpty(): boolean {
    return this.basis?.length === 0;
  }

  /** Whether just these motions are left, and only types have said so. */
  isExactly(motions: number): boolean {
    return this.basis === undefined && this.allowed === motions;
  }

  /** Whether a twist changes the scale. */
  get scales(): boolean {
    if ((this.allowed & MOTIONS.scale) === 0) return false;
    return this.basis?.some((twist) => Math.abs(twist[TWIST.scale]) > DEPENDENT) ?? true;
  }

  clone(): Symmetries {
    return Object.assign(new Symmetries(), this);
  }

  keepOnly(motions: number): void {
    const lost = this.allowed & ~motions;
    if (lost === 0) return;
    this.allowed &= motions;
    if (this.basis === undefined) this.version++;
    else UNIT_TWISTS.forEach((row, at) => lost & (1 << at) && this.requireZero(row, 1));
  }

  intersect(other: Symmetries): void {
    this.keepOnly(other.allowed);
    if (other.basis === undefined || this.isEmpty) return;
    if (other.isEmpty) return this.clear();
    const rows = nullSpace(other.basis, TWIST.size);
    if (rows.some((row) => TWIST.shifts.some((at) => Math.abs(row[at]) > DEPENDENT))) this.recenter(other.center);
    for (const row of rows) this.requireZero(row, 1);
  }

  /** Keeps the twists with row·twist = 0, where `size` is that of the terms that the row was summed from. */
  requireZero(row: readonly number[], size = norm(row)): void {
    const { twists } = this;
    const slopes = twists.map((twist) => dot(row, twist));
    if (norm(slopes) <= DEPENDENT * size) return;
    const left = Number.isFinite(norm(slopes)) ? times(nullSpace([slopes], twists.length), twists) : [];
    // Each move of the centre would multiply a tilt that is only rounding by the distance.
    this.basis = left.map((twist) => twist.map((entry) => (Math.abs(entry) < ROUNDING ? 0 : entry)));
    this.version++;
  }

  /** For a fixed vertex. */
  keepStill(type: VertexType, action: Action, values: ArrayLike<number>): void {
    if (action === 'still' || this.isEmpty) return;
    this.recenter(centerFor(type, action, values, this.center));
    this.keepOnly(possibleMotions(type, action));
    if (isPose(type, action) && type.dimension === traitsOf(type).poseDimension && !this.scales) return this.clear();
    for (const row of generators(type, action, values, this.center)) this.requireZero(row, Math.max(1, norm(row)));
  }

  /**
   * For a vertex with some `entries` held: those rows of N·twist must be zero, wherever its other entries may take it. So a
   * pose whose x is held rules out every turn, although one about its present place would pass. That is left to a trial motion,
   * unless the `values` are final.
   */
  keepHeld(
    type: VertexType,
    action: Action,
    values: ArrayLike<number>,
    entries: readonly number[],
    isFinal = false,
  ): void {
    if (action === 'still' || this.isEmpty) return;
    this.recenter(centerFor(type, action, values, this.center));
    this.keepOnly(possibleMotions(type, action));
    const random = arbitraryNumbers();
    for (let quiet = 0, sample = values; quiet < QUIET_SAMPLES && !this.isEmpty;) {
      const { version } = this;
      const rows = generators(type, action, sample, this.center);
      for (const entry of entries) this.requireZero(rows[entry], Math.max(1, norm(rows[entry])));
      if (isFinal) return;
      quiet = version === this.version ? quiet + 1 : 0;
      sample = sampleOf(type, random, sample, entries);
    }
  }

  /** `invariance` is that of the edge's type under its vertices' actions. */
  keepUnseen(store: GraphStore, edge: number, invariance: Invariance): void {
    const isDefinite = store.edges.isDefinite(edge);
    const unseen = isDefinite ? invariance.weak : invariance.strict;
    if (isRelative(invariance, isDefinite)) return this.keepOnly(unseen);
    if (this.isEmpty) return;
    const type = store.edges.type(edge);
    if (type.marginal) this.intersect(inheritedBy(store.edges.values(edge)));
    // What a prior has inherited is sure only under the actions that were known when it was made.
    if (type.marginal?.actions.every((action, at) => action === invariance.actions[at])) return;
    this.keepOnly(invariance.possible);
    if (this.isWithin(unseen)) return;
    const numbers = numbersOf(store, edge);
    // A prior that places its vertex holds it as if it were fixed there.
    if (isDefinite && type.vertices.length === 1 && canPlace(type, 0)) {
      const placed = copied(placer(type, 0).runOn(numbers));
      if (placed.every(Number.isFinite)) return this.keepStill(type.vertices[0], invariance.actions[0], placed);
    }
    const part = isDefinite ? identity(type.dimension) : measuredPart(type, store.edges.values(edge));
    const instance = {
      type,
      invariance,
      estimates: numbers.slice(0, -1),
      constants: numbers[numbers.length - 1],
      part,
    };
    if (part.length > 0 && !this.keepsCost(instance)) this.keepTangent(instance);
  }

  /** Twists about another point. */
  recenter(center: Vec3): void {
    const old = this.center;
    this.center = center;
    if (this.basis === undefined) return;
    const basis = new Basis();
    for (const twist of this.basis)
      basis.add(twist.toSpliced(TWIST.shifts[0], 3, ...velocityAt(twist, old, center)), 0);
    this.basis = basis.rows;
  }

  private clear(): void {
    this.basis = [];
    this.version++;
  }

  private isWithin(motions: number): boolean {
    if (this.allowed & MOTIONS.shifts & ~motions) return false;
    return this.twists.every((twist) => twist.every((entry, at) => motions & (1 << at) || Math.abs(entry) < ROUNDING));
  }

  /** The quick test, which most edges pass: a finite motion made of all twists leaves the length of the residual. */
  private keepsCost(instance: Instance): boolean {
    const { type, invariance, constants, part } = instance;
    const { values, after } = this.probeFor(instance);
    const [first, second] = [values, after].map((own) => {
      const residual = residualAt(type, [...own, constants]);
      return norm(part.map((row) => dot(row, residual)));
    });
    // An error that is made of differences has the rounding of the coordinates, which may be far larger than itself.
    const coordinates = ignoresShifts(invariance) ? Math.max(...values.map(norm), ...after.map(norm)) : 0;
    return Math.abs(first - second) < Math.min(ROUNDING * (first + coordinates), DEPENDENT * first);
  }

  /** Edges on the same vertices, as the points of a scan are, share one. */
  private probeFor({ type, invariance, estimates }: Instance): Probe {
    const { probe, version, center } = this;
    const isCurrent = probe?.version === version && probe.center === center;
    const isSame = (own: readonly number[], at: number) => own.every((entry, index) => entry === estimates[at][index]);
    if (isCurrent && probe.invariance === invariance && probe.estimates.every(isSame)) return probe;
    const random = arbitraryNumbers();
    const values = type.vertices.map((own, at) => sampleOf(own, random, estimates[at]));
    const motion = isCurrent
      ? probe.motion
      : exponential(times([this.twists.map(() => random() / 2)], this.twists)[0], center);
    const after = values.map((own, at) => moved(type.vertices[at], invariance.actions[at], own, motion));
    return (this.probe = {
      version,
      center,
      invariance,
      estimates: estimates.map((own) => copied(own)),
      motion,
      values,
      after,
    });
  }

  /** Requires J·N·twist = 0 wherever the edge is met. One that is flat there is a bound, which may come to hold anywhere. */
  private keepTangent(instance: Instance): void {
    const { type, invariance, estimates, constants, part } = instance;
    const { actions } = invariance;
    const random = arbitraryNumbers();
    for (let quiet = 0; quiet < QUIET_SAMPLES && !this.isEmpty;) {
      const start = type.vertices.map((own, at) => sampleOf(own, random, estimates[at]));
      const values = satisfying(type, actions, start, constants, part);
      const centers = values.map((own, at) => locate(type.vertices[at], actions[at], own));
      const mover = actions.findIndex((action) => action !== 'still');
      const near =
        centers.find((found) => found) ?? centerFor(type.vertices[mover], actions[mover], values[mover], this.center);
      if (!ignoresShifts(invariance)) this.recenter(near);
      const along = values.flatMap((own, at) => generators(type.vertices[at], actions[at], own, near));
      const jacobian = times(part, linearize(type, [...values, constants]).jacobian);
      if (!(norm(jacobian.flat()) > 0)) return this.clear();
      const sizes = times(magnitudes(jacobian), magnitudes(along));
      const { version } = this;
      const least = ROUNDING * norm(sizes.flat());
      times(jacobian, along).forEach((row, at) => this.requireZero(row, norm(sizes[at]) + least / DEPENDENT));
      quiet = version === this.version ? quiet + 1 : 0;
      if (quiet === 0 && !this.isEmpty && this.keepsCost(instance)) return;
    }
  }
}

/** How many of a marginal prior's constants hold the symmetries of the edges that went into it: a centre, and twists. */
export const INHERITED_SIZE = 3 + TWIST.size ** 2;

export function inheritedNumbers({ center, twists }: Symmetries): number[] {
  const numbers = [...center, ...twists.flat()];
  while (numbers.length < INHERITED_SIZE) numbers.push(0);
  return numbers;
}

/** Whether an edge says nothing of where its vertices are, but only of how they lie. */
export function isAnywhere({ edges }: GraphStore, edge: number, invariance: Invariance): boolean {
  if (!edges.type(edge).marginal) return ignoresShifts(invariance);
  const shifts = inheritedBy(edges.values(edge));
  shifts.keepOnly(MOTIONS.shifts);
  return shifts.twists.length >= (invariance.possible === MOTIONS.all ? 3 : 2);
}

function inheritedBy(constants: Float64Array): Symmetries {
  const twists = [];
  for (let from = 3; from < INHERITED_SIZE; from += TWIST.size) {
    const twist = copied(constants, from, TWIST.size);
    if (norm(twist) === 0) break;
    twists.push(twist);
  }
  return Symmetries.of(twists, vec3Of(constants));
}

const UNIT_TWISTS: Rows = identity(TWIST.size);

/** An edge, and the `part` of its residual that counts. */
interface Instance {
  readonly type: EdgeType;
  readonly invariance: Invariance;
  readonly estimates: Numbers;
  readonly constants: Float64Array;
  readonly part: Rows;
}

/** Generic `values` near the `estimates`, and those `after` a `motion` that is made of all twists of one `version`. */
interface Probe {
  readonly version: number;
  readonly center: Vec3;
  readonly invariance: Invariance;
  readonly estimates: Rows;
  readonly motion: readonly number[];
  readonly values: Rows;
  readonly after: Rows;
}

function magnitudes(matrix: Rows): Rows {
  return matrix.map((row) => row.map(Math.abs));
}
