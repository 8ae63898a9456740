import { NODE } from '../../../factor/schur/growing.ts';
import { LENS_PARAMETERS } from '../../../graph/bundle/cameras.ts';
import type { GraphStore } from '../../../graph/store.ts';
import type { BundleModel } from '../../linear/complement/model.ts';

/** A change of this share costs as much as an average edge. With 2% or more, some orders of Ladybug's cameras end over 1% too high. */
const LOOSENESS = 0.01;

/** A focal length: where it is among its vertex's numbers and in its increment, and the value that it came with. */
interface Focal {
  readonly vertex: number;
  readonly at: number;
  readonly entry: number;
  readonly given: number;
}

/**
 * A weak pull of each focal length towards the value that it was given. The first few cameras of a sequence often
 * cannot tell a zoom from a move forwards, and their own minimum is then so distorted that later ones do not fit it.
 */
export class FocalPrior {
  /** The mean chi2 of an edge, which makes the pull independent of units, and none on exact data. */
  strength = 0;
  private readonly store: GraphStore;
  private readonly model: BundleModel;
  private readonly focals = new Map<number, Focal[]>();

  constructor(store: GraphStore, model: BundleModel) {
    this.store = store;
    this.model = model;
  }

  /** Takes the store's estimate of a vertex as given. */
  note(vertex: number): void {
    const { vertices } = this.store;
    const { identity, dimension, increment } = vertices.type(vertex);
    this.focals.delete(vertex);
    if (!LENS_PARAMETERS.has(vertices.type(vertex)) || vertices.isFixed(vertex)) return;
    const focals = (increment?.order ?? []).flatMap((name, entry) => {
      const at = entry + identity.length - dimension;
      const given = vertices.estimate(vertex)[at];
      return name.startsWith('f') && given !== 0 ? [{ vertex, at, entry, given }] : [];
    });
    this.focals.set(vertex, focals);
  }

  cost(copy: number): number {
    return this.active().reduce((sum, focal) => sum + this.weight(focal) * this.error(focal, copy) ** 2, 0);
  }

  /** Solves the model's system with the pull added, to the damping that has been set and to the right-hand side. */
  solve(): void {
    const { complement, nodeOf } = this.model;
    const saved = this.active().map((focal) => {
      const { f64 } = complement.arena;
      const at = ((nodeOf[focal.vertex] + NODE.rhs) >>> 3) + focal.entry;
      const rhs = f64[at];
      f64[at] -= this.weight(focal) * this.error(focal, this.model.estimates.linearized);
      f64[at + (NODE.damping - NODE.rhs) / 8] += this.weight(focal);
      return { at, rhs };
    });
    complement.solve();
    for (const { at, rhs } of saved) complement.arena.f64[at] = rhs;
  }

  private active(): Focal[] {
    return [...this.focals.values()].flat().filter(({ vertex }) => this.model.has(vertex));
  }

  private weight({ given }: Focal): number {
    return this.strength / (LOOSENESS * given) ** 2;
  }

  private error({ vertex, at, given }: Focal, copy: number): number {
    return this.model.estimates.numberOf(vertex, at, copy) - given;
  }
}
