import { identity, norm } from '../../blockmatrix/dense/rows.ts';
import { DEPENDENT } from '../../blockmatrix/dense/tolerances.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { Copied } from '../../blockmatrix/wasm/pass.ts';
import { vec3Of, type Vec3 } from '../../graph/poses/vec3.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { Actions } from '../../graph/symmetry/actions.ts';
import { entryKinds, TWIST } from '../../graph/symmetry/motions.ts';
import { isBundleProblem } from '../../graph/symmetry/views.ts';
import { withTopology } from '../../graph/topology.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import type { Placed } from './assembly/placing.ts';
import type { Fault, Freedoms } from './freedoms.ts';
import { Gauge } from './gauge.ts';
import { Observability } from './observability.ts';
import { passes } from './passes.ts';
import type { Holds, Pin } from './pins.ts';
import { Survey } from './survey.ts';
import { findInView } from './view-counts.ts';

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
  readonly members: Int32Array;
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
  private readonly arena: Arena | undefined;
  private readonly survey: Survey;
  /** The vertices that the gauge held in every direction before any test of rank, and what followed from that. */
  private readonly held: Int32Array;
  private readonly placed: Copied<Placed>;
  private knownFaults: Fault[] | undefined;
  private steps: Posing | undefined;

  /**
   * The arena is left as it was. `earlier` is a diagnosis of the same edges and fixed vertices, at other estimates.
   * `isFinal` says that no step will be taken from these.
   */
  constructor(store: GraphStore, edges = store.countedEdges(), arena?: Arena, earlier?: Diagnosis, isFinal = false) {
    const gauge = new Gauge(
      store,
      () => undefined,
      (vertex) => this.observability.isDetermined(vertex),
    );
    this.store = store;
    this.edges = edges;
    this.arena = arena;
    this.gauge = gauge;
    this.observability = new Observability(store, gauge);
    gauge.actions.learn(edges);
    this.survey =
      earlier?.survey ??
      withTopology(store, arena, (own, graph) => new Survey(own, graph, store, edges, gauge.actions, isFinal));
    gauge.take(this.survey);
    this.held = Int32Array.from(gauge.settle().filter((vertex) => gauge.isHeld(vertex)));
    this.placed = earlier?.placedWith(this.held) ?? this.place();
    this.observability.take(this.placed);
    this.observability.settle();
  }

  /** False if it follows from the types alone, so that it stands at any estimates. A bundle's steps use no pins. */
  get isNumeric(): boolean {
    return this.observability.isNumeric || (this.gauge.partialCount > 0 && this.forSteps().bundle?.pinned.length !== 0);
  }

  /** With one entry for all the vertices that move as one, in the order of their indices. */
  get faults(): readonly Fault[] {
    const { store } = this;
    if (this.knownFaults) return this.knownFaults;
    const faults = this.freedoms().flatMap((own) => own.faults);
    for (const vertex of this.placed.alone) {
      const held = store.vertices.held.get(vertex);
      const directions = identity(store.vertices.type(vertex).dimension).filter((_, entry) => !held?.includes(entry));
      faults.push({ vertex, directions, followers: 0, edges: [] });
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

  private place(): Copied<Placed> {
    const { store, edges } = this;
    return withTopology(store, this.arena, (arena, graph) => {
      const inView = isBundleProblem(store)
        ? findInView(arena, graph, store, edges)
        : new Uint8Array(store.vertices.slots.end);
      return passes.determineByPlacing(arena, graph, edges, inView, this.held);
    });
  }

  /** Its own result, if that holds at any estimates with these vertices held. */
  private placedWith(held: Int32Array): Copied<Placed> | undefined {
    const isSame = held.length === this.held.length && held.every((vertex, at) => vertex === this.held[at]);
    return isSame && !isBundleProblem(this.store) ? this.placed : undefined;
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
    const { store, gauge, edges } = this;
    const { labels } = this.survey;
    const leftOut = Array.from(this.placed.alone);
    const partial = [];
    const given = new Int32Array(isBundleProblem(store) ? 0 : gauge.parts.size).fill(NO_VERTEX);
    for (const pin of gauge.pins) {
      const { vertex } = pin;
      if (gauge.isHeld(vertex) && !staysFree?.(vertex)) leftOut.push(vertex);
      else {
        partial.push(pin);
        if (given[labels[vertex]] === NO_VERTEX) given[labels[vertex]] = vertex;
      }
    }
    const { free, roots } = withTopology(store, this.arena, (arena, graph) =>
      passes.findUnknowns(arena, graph, edges, labels, Int32Array.from(leftOut), given),
    );
    return { free, edges, holds: { ...holds, pinned: [...partial, ...holds.pinned] }, roots };
  }

  /**
   * The parts that every similarity leaves alone, and those that can only grow about a point. Putting one back would round
   * a coordinate that is held, and ignore bounds, so a part with either keeps its pins.
   */
  private drifting(): Drift[] | undefined {
    const { gauge, store } = this;
    if (!isBundleProblem(store)) return undefined;
    const { vertices } = store;
    const staying = new Set(Array.from(vertices.bounds.keys(), (vertex) => gauge.partOf(vertex)));
    for (const [vertex, entries] of vertices.held) {
      const kinds = entryKinds(vertices.type(vertex));
      if (entries.some((entry) => kinds[entry] !== 'other')) staying.add(gauge.partOf(vertex));
    }
    const drifts = [];
    for (const part of gauge.parts) {
      const { twists, center, scales } = part.symmetries;
      const isWhole = twists.length === TWIST.size;
      const grows = twists.length === 1 && scales && norm(twists[0].slice(0, 3)) < DEPENDENT;
      if (part.pins.length === 0 || part.trial || staying.has(part) || !(isWhole || grows)) continue;
      const fixedPoint = vec3Of(TWIST.shifts.map((at, axis) => center[axis] - twists[0][at] / twists[0][TWIST.scale]));
      drifts.push({
        actions: gauge.actions,
        members: this.survey.membersWith(part.first),
        anchor: isWhole ? part.anchor : NO_VERTEX,
        center: isWhole ? (gauge.actions.locate(part.anchor) as Vec3) : fixedPoint,
        farthest: part.pins[Number(isWhole)]?.vertex ?? NO_VERTEX,
      });
    }
    return drifts;
  }
}
