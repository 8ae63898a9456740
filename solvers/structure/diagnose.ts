import { identity, norm } from '../../blockmatrix/dense/rows.ts';
import { DEPENDENT } from '../../blockmatrix/dense/tolerances.ts';
import { vec3Of, type Vec3 } from '../../graph/poses/vec3.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { Actions } from '../../graph/symmetry/actions.ts';
import { TWIST } from '../../graph/symmetry/motions.ts';
import { isBundleProblem } from '../../graph/symmetry/views.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import type { Fault, Freedoms } from './freedoms.ts';
import type { Gauge } from './gauge.ts';
import type { Observability } from './observability.ts';
import type { Part } from './part.ts';
import type { Holds, Pin } from './pins.ts';
import { Structure } from './structure.ts';

/** The part of a graph that is solved, by index. Other vertices stay where they are, and other edges do not count. */
export interface Selection {
  readonly free: Int32Array;
  readonly edges: Int32Array;
  /** What keeps the system regular where the edges leave freedom. */
  readonly holds?: Holds;
}

/** What to solve, and how. */
export interface Posing extends Selection {
  /** For each part, a free vertex that is next to what holds it. */
  readonly roots: Int32Array;
  readonly bundle?: BundlePosing;
}

/** What damped steps on a bundle problem use in place of the holds. */
export interface BundlePosing {
  readonly drifting: readonly Drift[];
  /** The gauge of the other parts. */
  readonly pinned: readonly Pin[];
}

/** A part of a bundle problem that is left free during the steps, and put back by a similarity afterwards. */
export interface Drift {
  readonly actions: Actions;
  /** Its free vertices. */
  readonly members: readonly number[];
  /** The pose that is put back where it was. Without one, the part can only grow about the `center`. */
  readonly anchor: number;
  readonly center: Vec3;
  /** The pose that is put back at its distance from that, or `NO_VERTEX`. */
  readonly farthest: number;
}

/** The structure of some edges of a graph at its estimates, which every vertex needs. */
export class Diagnosis {
  readonly store: GraphStore;
  readonly edges: Int32Array;
  readonly gauge: Gauge;
  readonly observability: Observability;
  private knownFaults: Fault[] | undefined;
  private steps: Posing | undefined;

  constructor(store: GraphStore, edges = store.countedEdges()) {
    const structure = new Structure(store);
    structure.add(edges);
    structure.settle();
    this.store = store;
    this.edges = edges;
    this.gauge = structure.gauge;
    this.observability = structure.observability;
  }

  /** False if it follows from the types alone, so that it stands at any estimates. A bundle's steps use no pins. */
  get isNumeric(): boolean {
    return this.observability.isNumeric || (this.gauge.isPartial && this.forSteps().bundle?.pinned.length !== 0);
  }

  /** With one entry for all the vertices that move as one, in the order of their indices. */
  get faults(): readonly Fault[] {
    const { observability, store } = this;
    if (this.knownFaults) return this.knownFaults;
    const faults = this.freedoms().flatMap((own) => own.faults);
    for (let vertex = 0; vertex < store.vertices.slots.end; vertex++) {
      if (observability.isDetermined(vertex) || observability.clusterOf(vertex) || !store.vertices.isAlive(vertex))
        continue;
      faults.push({ vertex, directions: identity(store.vertices.type(vertex).dimension), followers: 0, edges: [] });
    }
    return (this.knownFaults = faults.sort((one, other) => one.vertex - other.vertex));
  }

  /** For taking steps. */
  forSteps(): Posing {
    return (this.steps ??= this.poseForSteps());
  }

  /** With just the entries held that make the normal equations regular at the estimates. */
  atEstimates(): Posing {
    return this.posing({ pinned: this.freedoms().flatMap(({ pins }) => pins) });
  }

  /** Two diagnoses with the same text ask for the same holds. */
  get signature(): string {
    const { holds, free, bundle } = this.forSteps();
    return JSON.stringify([free.length, bundle?.pinned ?? holds]);
  }

  private poseForSteps(): Posing {
    const drifting = this.drifting();
    const isDrifting = new Set(drifting?.map(({ members }) => this.gauge.partOf(members[0])));
    const staysFree = (vertex: number) => isDrifting.has(this.gauge.partOf(vertex));
    const all = this.freedoms().map(({ holds }) => holds);
    const holds = {
      pinned: all.flatMap(({ pinned }) => pinned),
      loose: all.flatMap(({ loose = [] }) => loose),
      damped: all.flatMap(({ damped = [] }) => damped),
    };
    const pinned = this.gauge.pins.filter(({ vertex }) => !staysFree(vertex) && !this.gauge.isHeld(vertex));
    return { ...this.posing(holds, staysFree), bundle: drifting && { drifting, pinned } };
  }

  private freedoms(): Freedoms[] {
    return [...this.observability.clusters].flatMap(({ freedoms }) => freedoms ?? []);
  }

  /** A vertex that is pinned in every direction is left out, and so is one with no edge. */
  private posing(holds: Holds, staysFree?: (vertex: number) => boolean): Posing {
    const { observability, store, gauge } = this;
    const { pins } = gauge;
    const all = store.vertices.all();
    const isFree = new Uint8Array(store.vertices.slots.end);
    for (let at = 0; at < all.length; at++) {
      const vertex = all[at];
      if (!store.vertices.isFixed(vertex) && (observability.isDetermined(vertex) || observability.clusterOf(vertex)))
        isFree[vertex] = 1;
    }
    for (const { vertex } of pins) if (gauge.isHeld(vertex) && !staysFree?.(vertex)) isFree[vertex] = 0;
    let count = 0;
    for (let at = 0; at < all.length; at++) if (isFree[all[at]]) all[count++] = all[at];
    const partial = pins.filter(({ vertex }) => isFree[vertex]);
    const roots = isBundleProblem(store) ? new Int32Array(0) : this.roots(isFree, partial);
    return {
      free: all.subarray(0, count),
      edges: this.edges,
      holds: { ...holds, pinned: [...partial, ...holds.pinned] },
      roots,
    };
  }

  /** Each part's pinned vertex, or else the free vertex of its first prior or edge to a held vertex. */
  private roots(isFree: Uint8Array, pins: readonly Pin[]): Int32Array {
    const { gauge, edges } = this;
    const roots = new Map(pins.toReversed().map(({ vertex }) => [gauge.partOf(vertex), vertex]));
    for (let at = 0; at < edges.length && roots.size < gauge.parts.size; at++) {
      const { arity, ends } = this.store.edges.table(edges[at]);
      let free = NO_VERTEX;
      let isTied = arity === 1;
      for (let end = this.store.edges.row(edges[at]) * arity, last = end + arity; end < last; end++) {
        if (!isFree[ends[end]]) isTied = true;
        else if (free === NO_VERTEX || !gauge.partOf(free)) free = ends[end];
      }
      const part = isTied && free !== NO_VERTEX ? gauge.partOf(free) : undefined;
      if (part && !roots.has(part)) roots.set(part, free);
    }
    return Int32Array.from(roots.values());
  }

  /** The parts that every similarity leaves alone, and those that can only grow about a point. */
  private drifting(): Drift[] | undefined {
    const { gauge, store } = this;
    if (!isBundleProblem(store)) return undefined;
    const drifts = new Map<Part | undefined, Drift & { members: number[] }>();
    for (const part of gauge.parts) {
      const { twists, center, scales } = part.symmetries;
      const isWhole = twists.length === TWIST.size;
      const grows = twists.length === 1 && scales && norm(twists[0].slice(0, 3)) < DEPENDENT;
      if (part.pins.length === 0 || part.trial || !(isWhole || grows)) continue;
      const fixedPoint = vec3Of(TWIST.shifts.map((at, axis) => center[axis] - twists[0][at] / twists[0][TWIST.scale]));
      drifts.set(part, {
        actions: gauge.actions,
        members: [],
        anchor: isWhole ? part.anchor : NO_VERTEX,
        center: isWhole ? (gauge.actions.locate(part.anchor) as Vec3) : fixedPoint,
        farthest: part.pins[Number(isWhole)]?.vertex ?? NO_VERTEX,
      });
    }
    for (let vertex = 0; vertex < store.vertices.slots.end && drifts.size > 0; vertex++) {
      if (!store.vertices.isFixed(vertex)) drifts.get(gauge.partOf(vertex))?.members.push(vertex);
    }
    return [...drifts.values()];
  }
}
