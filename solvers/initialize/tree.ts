/** Starts that chain measurements outwards from what is known. */

import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { Copied } from '../../blockmatrix/wasm/pass.ts';
import type { Tree } from '../../graph/assembly/spanning-tree.ts';
import type { Lists } from '../../graph/assembly/topology.ts';
import { place } from '../../graph/placement.ts';
import type { GraphStore } from '../../graph/store.ts';
import { Actions } from '../../graph/symmetry/actions.ts';
import { residentIds, walks, withTopology } from '../../graph/topology.ts';
import { components, type Components } from '../structure/components.ts';
import { guess } from './guess.ts';

export interface TreeOptions {
  /** Which vertices keep their estimates, beside the fixed ones. */
  readonly keeps?: (vertex: number) => boolean;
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
  while (!placing.follow(placing.plan()));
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
  private parts: Components | undefined;
  private incident: Copied<Lists> | undefined;

  constructor(store: GraphStore, edges: Int32Array, options: TreeOptions) {
    const { vertices } = store;
    this.store = store;
    this.edges = edges;
    this.options = options;
    this.placed = new Uint8Array(vertices.slots.end);
    for (let vertex = 0; vertex < vertices.slots.end; vertex++) {
      if (vertices.isAlive(vertex) && (vertices.isFixed(vertex) || options.keeps?.(vertex))) this.placed[vertex] = 1;
    }
  }

  plan(): Copied<Tree> {
    const { store, edges, placed, barred } = this;
    const { preferred } = this.options;
    const ranks = new Actions(store).ranks.usual;
    return withTopology(store, this.options.arena, (arena, graph) => {
      const ids = residentIds(arena, store.vertices);
      return walks.spanningTree(arena, graph, edges, { placed, preferred, barred, ranks, ids });
    });
  }

  /** Returns false if a formula has failed. What depends on that, and any guess in its part, is left for another tree. */
  follow({ vertices, edges, positions, isGuess }: Copied<Tree>): boolean {
    const { store, placed } = this;
    const spoiled = new Set<number>();
    for (let at = 0; at < vertices.length; at++) {
      const vertex = vertices[at];
      const edge = edges[at];
      if (spoiled.size > 0 && (edge < 0 ? spoiled.has(this.partOf(vertex)) : !this.isUsable(edge, vertex))) continue;
      if (edge < 0) this.start(vertex, isGuess[vertex] === 1);
      else if (place(store, edge, positions[at])) placed[vertex] = 1;
      else {
        (this.barred ??= new Uint8Array(store.edges.slots.end))[edge] = 1;
        spoiled.add(this.partOf(vertex));
      }
    }
    return spoiled.size === 0;
  }

  private start(vertex: number, isGuess: boolean): void {
    const { store } = this;
    this.placed[vertex] = 1;
    if (store.vertices.hasEstimate(vertex)) return;
    const { start, items } = (this.incident ??= withTopology(store, this.options.arena, (arena, graph) =>
      walks.incidence(arena, graph, this.edges),
    ));
    const usable = items.subarray(start[vertex], start[vertex + 1]).filter((edge) => this.isUsable(edge, vertex));
    guess(store, vertex, usable);
    if (isGuess) this.guessed.push(vertex);
  }

  private isUsable(edge: number, vertex: number): boolean {
    return this.store.edges.ends(edge).every((end) => end === vertex || this.placed[end]);
  }

  private partOf(vertex: number): number {
    return (this.parts ??= components(this.store, this.edges, this.options.arena)).of[vertex];
  }
}
