import { copied } from '../../blockmatrix/dense/rows.ts';
import { withRoom } from '../../blockmatrix/wasm/growth.ts';
import type { EdgeType } from '../../graph/edge-type.ts';
import type { GraphStore } from '../../graph/store.ts';
import { Actions } from '../../graph/symmetry/actions.ts';
import { isRelative, type Invariance } from '../../graph/symmetry/invariance.ts';
import { TWIST } from '../../graph/symmetry/motions.ts';
import { isAnywhere } from '../../graph/symmetry/symmetries.ts';
import { traitsOf } from '../../graph/symmetry/traits.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import type { Trial } from './freedoms.ts';
import { makesMap, Part } from './part.ts';
import { isSamePin, joinedPins, rigidPin, scalePin, type Pin } from './pins.ts';
import type { Survey } from './survey.ts';

/** A partial pin is chosen again once one of its vertex's numbers has changed by this much. As a turn, that is far from making it slip. */
const MOVED = 0.1;

/**
 * The freedom of each part of a graph to move as a whole, and the entries that are held to take it away. It is fed edge
 * by edge, or takes a `Survey`. `Symmetries` says which motions are free, and just those are held: on the lowest pose, and
 * the scale on another.
 */
export class Gauge {
  readonly actions: Actions;
  readonly parts = new Set<Part>();
  /** How many trial motions have been adopted. */
  trialCount = 0;
  /** The parts that have adopted one at estimates that were only a start. `Structure` empties this. */
  readonly freshTrials = new Set<Part>();
  readonly refresh: (vertex: number) => void;
  private readonly store: GraphStore;
  private readonly isDetermined: (vertex: number) => boolean;
  private readonly partsByVertex: (Part | undefined)[] = [];
  private surveyed: { readonly parts: readonly Part[]; readonly labels: Int32Array } | undefined;
  private readonly entries = new Map<number, readonly number[]>();
  /** Each part's first pinned vertex, and for those that have changed since `keepAnchors`, whether they were one then. */
  private readonly anchors = new Set<number>();
  private readonly wereAnchors = new Map<number, boolean>();
  private kind: Kind | undefined;
  private stale: Part[] = [];
  /** The vertices whose entries have changed since the last `settle`. */
  private changed: number[] = [];
  /** The parts whose pins depend on the estimates, with the numbers of the pinned vertices when they were chosen. */
  private readonly partial = new Map<Part, number[]>();
  /** By vertex, how many numbers its edges measure, in parts whose scale is free. */
  private rows: Int32Array = new Int32Array(0);
  /** The vertices of such parts whose place an edge measures. The scale is free only about them, wherever they are now. */
  private located = new Set<number>();

  /** `refresh` brings a vertex's estimate in the store up to date. `isDetermined` is as of the last `settle`. */
  constructor(store: GraphStore, refresh: (vertex: number) => void, isDetermined: (vertex: number) => boolean) {
    this.store = store;
    this.isDetermined = isDetermined;
    this.refresh = refresh;
    this.actions = new Actions(store);
  }

  /** In how many parts the estimates have a say in the pins. */
  get partialCount(): number {
    return this.partial.size;
  }

  partOf(vertex: number): Part | undefined {
    const { surveyed } = this;
    if (surveyed) return surveyed.labels[vertex] < 0 ? undefined : surveyed.parts[surveyed.labels[vertex]];
    let part = vertex < this.partsByVertex.length ? this.partsByVertex[vertex] : undefined;
    if (part === undefined || part.joined === undefined) return part;
    while (part.joined) part = part.joined = part.joined.joined ?? part.joined;
    return (this.partsByVertex[vertex] = part);
  }

  /** The entries of a vertex's increment that hold the gauge, if there are any. */
  pinOf(vertex: number): readonly number[] | undefined {
    return this.entries.size === 0 ? undefined : this.entries.get(vertex);
  }

  /** Those, and the ones that the graph itself holds. */
  heldEntriesOf(vertex: number): readonly number[] | undefined {
    const { held } = this.store.vertices;
    return held.size === 0 ? this.pinOf(vertex) : joinedPins(this.pinOf(vertex), held.get(vertex));
  }

  /** Whether it is fixed, or held in every direction. */
  isHeld(vertex: number): boolean {
    const { vertices } = this.store;
    return vertices.isFixed(vertex) || this.heldEntriesOf(vertex)?.length === vertices.type(vertex).dimension;
  }

  get pins(): Pin[] {
    return [...this.parts].flatMap(({ pins }) => pins);
  }

  get hasAnchors(): boolean {
    return this.anchors.size > 0;
  }

  /** Returns a function that lists the anchors as they are now, until this is called again. It takes O(1). */
  keepAnchors(): () => number[] {
    if (this.wereAnchors.size > 0) this.wereAnchors.clear();
    return () =>
      [...new Set([...this.anchors, ...this.wereAnchors.keys()])].filter(
        (vertex) => this.wereAnchors.get(vertex) ?? true,
      );
  }

  /** Their present estimates, end to end. */
  numbersOf(vertices: readonly number[]): number[] {
    vertices.forEach(this.refresh);
    return vertices.flatMap((vertex) => copied(this.store.vertices.estimate(vertex)));
  }

  /** Returns false if they show that a vertex moves otherwise than was assumed. The gauge is then of no more use. */
  add(list: readonly number[]): boolean {
    const { edges, vertices } = this.store;
    const { actions } = this;
    if (actions.learn(list).some((vertex) => this.partOf(vertex))) return false;
    while (this.partsByVertex.length < vertices.slots.end) this.partsByVertex.push(undefined);
    for (const edge of list) {
      const type = edges.type(edge);
      if (type !== this.kind?.type || !actions.isUniform) this.kind = kindOf(type, actions.invarianceOf(edge));
      this.addEdge(edge, this.kind);
    }
    return true;
  }

  /** In place of `add`, for a graph that will not change. Its `actions` must have learnt from the survey's edges. */
  take(survey: Survey): void {
    const parts = survey.newParts();
    this.surveyed = { parts, labels: survey.labels };
    this.rows = survey.rows;
    this.located = survey.located;
    for (const part of parts) {
      this.parts.add(part);
      if (part.isMap && !part.symmetries.isEmpty) this.reconsider(part);
    }
  }

  /** For a vertex that is gone, or has no edge any more. */
  forget(vertex: number): void {
    const part = this.partOf(vertex);
    if (part?.first === vertex) part.first = NO_VERTEX;
    if (part?.lowest === vertex) part.lowest = part.first;
    if (part?.scenery === vertex) part.scenery = NO_VERTEX;
    if (part) {
      this.partsByVertex[vertex] = undefined;
      count(part, this.store.vertices.tableIndex(vertex), -1);
      if (part.counts.every((own) => own === 0)) {
        this.parts.delete(part);
        this.setAnchor(part.anchor, false);
      }
    }
    this.located.delete(vertex);
    if (vertex < this.rows.length) this.rows[vertex] = 0;
    this.actions.forget(vertex);
  }

  /** Makes a vertex stand for its part, in place of the lowest. */
  prefer(vertex: number): void {
    const part = this.partOf(vertex);
    if (!part || (part.first !== NO_VERTEX && this.actions.compareKinds(vertex, part.first) > 0)) return;
    part.first = part.lowest = vertex;
    if (part.trial) this.setPins(part, [{ vertex, entries: part.pins[0].entries }]);
    else this.reconsider(part);
  }

  /** Holds what a trial motion has shown to be free, besides what the symmetries gave. */
  adopt(part: Part, trial: Trial): void {
    const entries = [...(this.pinOf(part.first) ?? []), ...trial.entries].sort((one, other) => one - other);
    part.trial = trial;
    this.trialCount++;
    this.freshTrials.add(part);
    this.setPins(part, [{ vertex: part.first, entries }]);
  }

  reconsider(part: Part): void {
    if (!part.isStale) this.stale.push(part);
    part.isStale = true;
  }

  /** After a solve: an entry may no longer stop a motion once its vertex has turned. Returns whether any part is stale. */
  review(moved?: readonly number[]): boolean {
    for (const part of moved ? new Set(moved.map((vertex) => this.partOf(vertex))) : this.partial.keys()) {
      const before = part && this.partial.get(part);
      if (!before) continue;
      const now = this.numbersOf(part.pins.map(({ vertex }) => vertex));
      if (before.length === 0 || now.some((entry, at) => Math.abs(entry - before[at]) > MOVED)) this.reconsider(part);
    }
    return this.stale.length > 0;
  }

  /** Chooses the pins that are out of date. Returns the vertices whose pins have changed since the last call. */
  settle(): readonly number[] {
    if (this.stale.length + this.changed.length === 0) return NONE;
    for (const part of this.stale) {
      part.isStale = false;
      if (part.joined) continue;
      part.trial = undefined;
      this.setPins(part, this.choosePins(part));
    }
    const { changed } = this;
    [this.stale, this.changed] = [[], []];
    return changed;
  }

  private addEdge(edge: number, kind: Kind): void {
    const { edges } = this.store;
    const { positions } = kind;
    const { arity, ends, dimension } = edges.table(edge);
    const first = edges.row(edge) * arity;
    let part: Part | undefined;
    let hasNewEnd = false;
    for (let at = 0; at < positions.length; at++) {
      const own = this.partOf(ends[first + positions[at]]);
      if (own === undefined) hasNewEnd = true;
      else if (own !== part) part = part === undefined ? own : this.merge(part, own);
    }
    if (positions.length === 0) return;
    if (part === undefined) this.parts.add((part = new Part()));
    if (part.lastRelative !== kind || !edges.isDefinite(edge)) this.restrict(part, edge, kind);
    for (let at = 0; hasNewEnd && at < positions.length; at++) {
      if (this.partsByVertex[ends[first + positions[at]]] === undefined) this.enter(part, edge, positions[at]);
    }
    if (!part.symmetries.scales) return;
    if (this.rows.length < this.partsByVertex.length) this.rows = withRoom(this.rows, this.partsByVertex.length);
    for (let at = 0; at < positions.length; at++) this.rows[ends[first + positions[at]]] += dimension;
    // A camera may now see enough to be held.
    if (!part.isStale && !(part.pins.length > 1 && part.anchor === part.first)) this.reconsider(part);
  }

  private restrict(part: Part, edge: number, kind: Kind): void {
    const { store } = this;
    const { invariance, positions, type } = kind;
    const { symmetries, isMap } = part;
    const { version } = symmetries;
    symmetries.keepUnseen(store, edge, invariance);
    if (!isMap && makesMap(type, invariance)) {
      part.isMap = positions.filter((at) => !store.vertices.isFixed(store.edges.end(edge, at))).length > 1;
    }
    const locates = symmetries.scales && !isAnywhere(store, edge, invariance);
    if (locates) for (const at of positions) this.located.add(store.edges.end(edge, at));
    if (version !== symmetries.version || isMap !== part.isMap || locates) this.reconsider(part);
    if (part.isMap && isRelative(invariance) && store.edges.isDefinite(edge)) part.lastRelative = kind;
  }

  private enter(part: Part, edge: number, position: number): void {
    const { vertices, edges } = this.store;
    const vertex = edges.end(edge, position);
    this.partsByVertex[vertex] = part;
    count(part, vertices.tableIndex(vertex), 1);
    if (vertices.hasHolds(vertex)) {
      this.refresh(vertex);
      const { version } = part.symmetries;
      const [type, action, entries] = [vertices.type(vertex), this.actions.of(vertex), vertices.held.get(vertex)];
      if (entries) part.symmetries.keepHeld(type, action, vertices.estimate(vertex), entries);
      else part.symmetries.keepStill(type, action, vertices.estimate(vertex));
      if (version !== part.symmetries.version) this.reconsider(part);
    }
    const isPose = this.actions.isPose(vertex);
    if (part.symmetries.scales) {
      if (isPose) part.poses.push(vertex);
      else if (part.scenery === NO_VERTEX) part.scenery = vertex;
    }
    if (part.first !== NO_VERTEX && ((part.hasPose && !isPose) || this.actions.compare(vertex, part.lowest) > 0))
      return;
    part.hasPose = isPose;
    part.lowest = vertex;
    // A map that is held stays held where it is, if the lower vertex is merely placed from it.
    const isPlaced =
      !part.isStale &&
      part.anchor === part.first &&
      part.pins.length > 0 &&
      edges.arity(edge) === 2 &&
      edges.isDefinite(edge) &&
      edges.table(edge).dimension >= vertices.type(vertex).dimension &&
      this.isDetermined(edges.end(edge, 1 - position));
    if (isPlaced && this.actions.compareKinds(vertex, part.first) === 0) return;
    part.first = vertex;
    this.reconsider(part);
  }

  private merge(one: Part, other: Part): Part {
    const isOneFirst =
      other.first === NO_VERTEX || (one.first !== NO_VERTEX && this.actions.compare(one.lowest, other.lowest) < 0);
    const [kept, lost] = isOneFirst ? [one, other] : [other, one];
    kept.symmetries.intersect(lost.symmetries);
    kept.isMap ||= lost.isMap;
    lost.counts.forEach((own, table) => count(kept, table, own));
    if (kept.poses.length < lost.poses.length) [kept.poses, lost.poses] = [lost.poses, kept.poses];
    for (const pose of lost.poses) kept.poses.push(pose);
    if (kept.scenery === NO_VERTEX) kept.scenery = lost.scenery;
    if (lost.pins.length > 0) this.setPins(lost, []);
    lost.joined = kept;
    this.parts.delete(lost);
    this.partial.delete(lost);
    this.reconsider(kept);
    return kept;
  }

  private choosePins(part: Part): Pin[] {
    const { store, actions } = this;
    const { symmetries, first, scenery } = part;
    if (!part.isMap || symmetries.isEmpty || first === NO_VERTEX || actions.of(first) === 'still') return [];
    const hasScale = symmetries.scales && actions.isPose(first);
    const vertex = hasScale && this.isThin(first) ? (this.soundPoses(part)[0] ?? first) : first;
    this.refresh(vertex);
    const anchor = {
      vertex,
      entries: store.vertices.isFixed(vertex) ? [] : rigidPin(store, actions, vertex, symmetries),
    };
    const canCarry = (pose: number) => !store.vertices.isFixed(pose) && !this.located.has(pose);
    // The scale stays on its pose for as long as the anchor does.
    const kept = (part.anchor === vertex ? part.pins : [])
      .map((pin) => pin.vertex)
      .findLast((pose) => pose !== vertex && canCarry(pose) && !this.isThin(pose));
    const poses = () => this.soundPoses(part).filter(canCarry);
    const scale = hasScale ? scalePin(store, actions, symmetries, anchor, { kept, poses, scenery }) : undefined;
    const pins =
      scale?.vertex === vertex
        ? [{ vertex, entries: [...anchor.entries, ...scale.entries].sort((one, other) => one - other) }]
        : [anchor, ...(scale ? [scale] : [])];
    return pins.filter(({ entries }) => entries.length > 0);
  }

  /** A camera that sees too little would leave all the rest undetermined, if it were the one that is held. */
  private isThin(pose: number): boolean {
    const { vertices } = this.store;
    return this.rows[pose] < vertices.freeCount(pose) && !vertices.isFixed(pose);
  }

  /** In order, and with their estimates up to date. */
  private soundPoses(part: Part): number[] {
    const poses = part.poses.filter(
      (pose) => this.partOf(pose) === part && this.actions.isPose(pose) && !this.isThin(pose),
    );
    poses.forEach(this.refresh);
    return poses.sort((one, other) => this.actions.compare(one, other));
  }

  private setAnchor(vertex: number, isAnchor: boolean): void {
    if (vertex === NO_VERTEX || this.surveyed) return;
    if (!this.wereAnchors.has(vertex)) this.wereAnchors.set(vertex, this.anchors.has(vertex));
    if (isAnchor) this.anchors.add(vertex);
    else this.anchors.delete(vertex);
  }

  private setPins(part: Part, pins: readonly Pin[]): void {
    for (const { vertex, entries } of part.pins) {
      if (!isSamePin(entries, pins.find((pin) => pin.vertex === vertex)?.entries)) this.changed.push(vertex);
      this.entries.delete(vertex);
    }
    for (const { vertex, entries } of pins) {
      if (!part.pins.some((pin) => pin.vertex === vertex)) this.changed.push(vertex);
      this.entries.set(vertex, entries);
    }
    this.setAnchor(part.anchor, false);
    part.pins = pins;
    this.setAnchor(part.anchor, true);
    const isWhole = pins.every(({ vertex }) => this.isHeld(vertex));
    const lacksScale =
      part.isMap &&
      part.poses.length > 1 &&
      part.symmetries.scales &&
      pins.length === 1 &&
      pins[0].entries.length < TWIST.size;
    if (isWhole && !lacksScale) this.partial.delete(part);
    else this.partial.set(part, lacksScale ? [] : this.numbersOf(pins.map(({ vertex }) => vertex)));
  }
}

function count({ counts }: Part, table: number, change: number): void {
  while (counts.length <= table) counts.push(0);
  counts[table] += change;
}

const NONE: readonly number[] = [];

/** What the edges of one type share, while their vertices have the same actions. */
interface Kind {
  readonly type: EdgeType;
  readonly invariance: Invariance;
  /** Those of its vertices that may move with the world. */
  readonly positions: readonly number[];
}

const kinds = new WeakMap<Invariance, Kind>();

function kindOf(type: EdgeType, invariance: Invariance): Kind {
  const known = kinds.get(invariance);
  if (known) return known;
  const positions = invariance.actions.flatMap((action, at) =>
    action === 'still' && traitsOf(type.vertices[at]).isDeclared ? [] : [at],
  );
  const kind = { type, invariance, positions };
  kinds.set(invariance, kind);
  return kind;
}
