/** Starts that chain measurements outwards from what is known. */

import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { Copied } from '../../blockmatrix/wasm/pass.ts';
import type { Components } from '../../graph/assembly/components.ts';
import { ALIVE, ESTIMATED, FIXED } from '../../graph/assembly/flags.ts';
import type { Lists } from '../../graph/assembly/topology.ts';
import { NO_EDGE } from '../../graph/edge-store.ts';
import { isReady, readsOf } from '../../graph/placement.ts';
import type { ResidentEstimates } from '../../graph/resident-estimates.ts';
import type { GraphStore } from '../../graph/store.ts';
import { Actions } from '../../graph/symmetry/actions.ts';
import { listOf, residentIds, withTopology, type GivenTopology } from '../../graph/topology.ts';
import { walks } from '../../graph/walks.ts';
import { TreeSteps } from '../../graph/tree-steps.ts';
import { guess } from './guess.ts';

export interface TreeOptions {
  /** Which vertices keep their estimates, beside those that are fixed or have held entries. */
  readonly keeps?: 'estimated' | ((vertex: number) => boolean);
  /** By edge index, 1 for those to follow as far as they lead before any other. */
  readonly preferred?: Uint8Array;
  readonly arena?: Arena;
}

/**
 * Places vertices along a breadth-first spanning tree, from the fixed vertices and the priors, or else from each
 * component's lowest pose. An edge that lacks information in some direction is the last resort. A vertex that no edge
 * can place keeps its estimate. Returns those that had none either, and were guessed. O(edges).
 */
export function placeAlongTree(store: GraphStore, edges: Int32Array, options: TreeOptions = {}): number[] {
  const placing = new Placing(store, edges, options);
  while (!withTopology(store, options.arena, (arena, graph) => placing.followTree(arena, graph)));
  return placing.guessed;
}

class Placing {
  readonly guessed: number[] = [];
  private readonly store: GraphStore;
  private readonly edges: Int32Array;
  private readonly options: TreeOptions;
  /** By vertex. */
  private readonly placed: Uint8Array;
  /** By edge, those whose formulas have given no valid estimate. */
  private barred: Uint8Array | undefined;
  private parts: Copied<Components> | undefined;
  private incident: Copied<Lists> | undefined;

  constructor(store: GraphStore, edges: Int32Array, options: TreeOptions) {
    this.store = store;
    this.edges = edges;
    this.options = options;
    this.placed = keptOf(store, options.keeps);
  }

  /** Returns false if a formula has failed. What depends on that, and any guess in its part, is left for another tree. */
  followTree(arena: Arena, graph: GivenTopology): boolean {
    const { store, placed, barred } = this;
    const [ranks, ids] = [new Actions(store).ranks.usual, residentIds(arena, store.vertices)];
    const tree = walks.spanningTree(arena, graph, this.edges, {
      placed,
      preferred: this.options.preferred,
      barred,
      ranks,
      ids,
      ...formulaReads(store),
    });
    const { vertices, edges, isGuess } = tree;
    if (vertices.length === 0) return true;
    const steps = new TreeSteps(arena, graph, store, tree);
    const spoiled = new Set<number>();
    const partOf = (vertex: number) => (this.parts ??= walks.components(arena, graph, this.edges)).labels[vertex];
    for (let at = 0; at < vertices.length; at++) {
      const vertex = vertices[at];
      const edge = edges[at];
      if (spoiled.size > 0 && (edge === NO_EDGE ? spoiled.has(partOf(vertex)) : !this.canFollow(edge, vertex)))
        continue;
      if (edge === NO_EDGE && !store.vertices.hasEstimate(vertex)) {
        this.guess(
          vertex,
          listOf((this.incident ??= walks.incidence(arena, graph, this.edges)), vertex),
          steps.estimates,
        );
        if (isGuess[vertex]) this.guessed.push(vertex);
      }
      const count = edge === NO_EDGE ? 1 : steps.take(at, spoiled.size > 0 ? 1 : vertices.length - at);
      if (count > 0) {
        markPlaced(vertices, at, at + count, placed, store.vertices.flags);
        at += count - 1;
      } else {
        (this.barred ??= new Uint8Array(store.edges.slots.end))[edge] = 1;
        spoiled.add(partOf(vertex));
      }
    }
    steps.estimates.publishAll();
    return spoiled.size === 0;
  }

  private guess(vertex: number, edges: Int32Array, estimates: ResidentEstimates): void {
    const usable = edges.filter((edge) => this.isUsable(edge, vertex));
    for (const edge of usable) for (const end of this.store.edges.ends(edge)) estimates.publish(end);
    guess(this.store, vertex, usable);
    estimates.load(vertex);
  }

  private canFollow(edge: number, vertex: number): boolean {
    const { edges } = this.store;
    return isReady(edges.type(edge), edges.positionOf(edge, vertex), (at) => this.placed[edges.end(edge, at)] === 1);
  }

  private isUsable(edge: number, vertex: number): boolean {
    return this.store.edges.ends(edge).every((end) => end === vertex || this.placed[end]);
  }
}

/** As `TreeRules` has them. */
function formulaReads({ edges }: GraphStore): { firstReads: Int32Array; reads: Int32Array } {
  const lists = edges.tables.flatMap(({ type }) => readsOf(type));
  const firstReads = new Int32Array(lists.length + 1);
  lists.forEach((list, at) => (firstReads[at + 1] = firstReads[at] + list.length));
  return { firstReads, reads: Int32Array.from(lists.flat()) };
}

function keptOf({ vertices }: GraphStore, keeps: TreeOptions['keeps']): Uint8Array {
  const { flags } = vertices;
  const kept = new Uint8Array(vertices.slots.end);
  const bits = keeps === 'estimated' ? FIXED | ESTIMATED : FIXED;
  for (let vertex = 0; vertex < kept.length; vertex++) {
    if (flags[vertex] & bits || (typeof keeps === 'function' && flags[vertex] & ALIVE && keeps(vertex)))
      kept[vertex] = 1;
  }
  for (const vertex of vertices.held.keys()) kept[vertex] = 1;
  return kept;
}

function markPlaced(vertices: Int32Array, begin: number, end: number, placed: Uint8Array, flags: Uint8Array): void {
  for (let at = begin; at < end; at++) {
    placed[vertices[at]] = 1;
    flags[vertices[at]] |= ESTIMATED;
  }
}
