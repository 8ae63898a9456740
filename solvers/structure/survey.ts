import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { Copied, Given } from '../../blockmatrix/wasm/pass.ts';
import type { EdgeType } from '../../graph/edge-type.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { Actions } from '../../graph/symmetry/actions.ts';
import { invarianceOf, isRelative, type Invariance } from '../../graph/symmetry/invariance.ts';
import { isAnywhere, Symmetries } from '../../graph/symmetry/symmetries.ts';
import { listOf, residentIds, type GivenTopology } from '../../graph/topology.ts';
import type { Kinds, Members, Parts } from './assembly/parts.ts';
import { makesMap, Part } from './part.ts';
import { passes } from './passes.ts';

/**
 * The parts of a whole graph, and their symmetries. None of it depends on the estimates. A pass finds the parts, and hands
 * on only the edges that can rule out a motion. A part that is no map gets no gauge, so its edges are not looked at.
 */
export class Survey {
  /** By vertex, the number of its part, or −1. */
  readonly labels: Int32Array;
  /** As in `Gauge`. */
  readonly located = new Set<number>();
  private readonly found: Copied<Parts>;
  private readonly symmetries: Symmetries[] = [];
  /** If the scale of any map is free. */
  private readonly members: Copied<Members> | undefined;

  /** With `isFinal`, it holds at the present estimates alone, where held entries may leave more motions free. */
  constructor(
    arena: Arena,
    graph: GivenTopology,
    store: GraphStore,
    edges: Int32Array,
    actions: Actions,
    isFinal: boolean,
  ) {
    const { ranks } = actions;
    const kinds = kindsOf(graph, store, edges, actions);
    const found = (this.found = passes.findParts(
      arena,
      graph,
      edges,
      kinds,
      ranks,
      residentIds(arena, store.vertices),
    ));
    this.labels = found.labels;
    for (let part = 0; part < found.lowest.length; part++)
      this.symmetries.push(this.symmetriesOf(part, store, actions));
    const { vertices } = store;
    for (const [vertex, entries] of vertices.held) {
      const part = found.labels[vertex];
      if (part < 0 || !found.isMap[part]) continue;
      this.symmetries[part].keepHeld(
        vertices.type(vertex),
        actions.of(vertex),
        vertices.estimate(vertex),
        entries,
        isFinal,
      );
    }
    const isScaled = this.symmetries.some(({ scales }, part) => scales && found.isMap[part]);
    this.members = isScaled
      ? passes.findMembers(arena, graph, edges, found.labels, found.lowest.length, ranks)
      : undefined;
  }

  /** As in `Gauge`. */
  get rows(): Int32Array {
    return this.members?.rows ?? new Int32Array(0);
  }

  /** By their numbers, with no pins yet. */
  newParts(): Part[] {
    const { found, members } = this;
    const tableCount = found.counts.length / found.lowest.length;
    return this.symmetries.map((symmetries, at) => {
      const part = new Part(symmetries);
      part.first = part.lowest = found.lowest[at];
      part.isMap = found.isMap[at] === 1;
      for (let table = 0; table < tableCount; table++) part.counts.push(found.counts[at * tableCount + table]);
      if (members && symmetries.scales) {
        part.poses = Array.from(listOf(members.poses, at));
        part.scenery = members.scenery[at];
      }
      return part;
    });
  }

  /** The free vertices of a map whose scale is free, given one of them. */
  membersWith(vertex: number): Int32Array {
    return listOf((this.members as Copied<Members>).members, this.labels[vertex]);
  }

  /** What costs least goes first, since most parts are soon left with nothing. */
  private symmetriesOf(part: number, store: GraphStore, actions: Actions): Symmetries {
    const { relative, fixed, others, isMap } = this.found;
    const { vertices } = store;
    const symmetries = new Symmetries();
    if (!isMap[part]) return symmetries;
    for (let at = relative.start[part]; at < relative.start[part + 1]; at++) {
      symmetries.keepUnseen(store, relative.items[at], actions.invarianceOf(relative.items[at]));
    }
    for (let at = fixed.start[part]; at < fixed.start[part + 1] && !symmetries.isEmpty; at++) {
      const vertex = fixed.items[at];
      symmetries.keepStill(vertices.type(vertex), actions.of(vertex), vertices.estimate(vertex));
    }
    for (let at = others.start[part]; at < others.start[part + 1] && !symmetries.isEmpty; at++) {
      const edge = others.items[at];
      const invariance = actions.invarianceOf(edge);
      symmetries.keepUnseen(store, edge, invariance);
      if (!symmetries.scales || isAnywhere(store, edge, invariance)) continue;
      for (const vertex of store.edges.ends(edge)) this.located.add(vertex);
    }
    return symmetries;
  }
}

/** A table is a kind, unless some vertices move otherwise than their types say. */
function kindsOf(graph: GivenTopology, store: GraphStore, edges: Int32Array, actions: Actions): Given<Kinds> {
  const kinds = store.edges.tables.map(({ type }): [Invariance, EdgeType] => [invarianceOf(type), type]);
  let byEdge = graph.edgeTables;
  if (!actions.isUniform) {
    const numbers = new Map(kinds.map(([invariance], at) => [invariance, at]));
    byEdge = new Int32Array(store.edges.slots.end);
    for (const edge of edges) {
      const invariance = actions.invarianceOf(edge);
      if (!numbers.has(invariance)) numbers.set(invariance, kinds.push([invariance, store.edges.type(edge)]) - 1);
      byEdge[edge] = numbers.get(invariance) as number;
    }
  }
  return {
    byEdge,
    isRelative: Uint8Array.from(kinds, ([invariance]) => Number(isRelative(invariance))),
    makesMap: Uint8Array.from(kinds, ([invariance, type]) => Number(makesMap(type, invariance))),
  };
}
