import type { Scratch } from '../scratch.ts';
import type { BlockGraph } from './block-graph.ts';
import { QuotientLists } from './quotient-lists.ts';

const NONE = -1;

/**
 * A graph under elimination, in space that never grows: the clique left by each pivot is kept as one *element*
 * instead of as links between its *variables*. Variables with the same neighbours merge into one, and degrees are
 * the upper bounds of Amestoy, Davis and Duff, "An approximate minimum degree ordering algorithm" (1996).
 */
export class QuotientGraph {
  readonly lists: QuotientLists;
  /**
   * The weight of the nodes that a variable stands for, or zero once it is merged or eliminated. During an
   * elimination, the variables of the new element are marked by a negative weight.
   */
  readonly weight: Int32Array;
  /** For a variable, a bound on the weight of its neighbours. For an element, its weight, or zero once absorbed. */
  readonly degree: Int32Array;
  /** Rings of the nodes that are eliminated together. */
  readonly nextMember: Int32Array;
  /** The weight of all variables. */
  remainingWeight = 0;

  private readonly groups: Int32Array;
  /** The weight that an element has outside the new one. It holds where `visited` is the current `visit`. */
  private readonly outside: Int32Array;
  private readonly visited: Int32Array;
  private visit = 0;
  /** Chains of the new element's variables by the hash of their lists. */
  private readonly firstInSlot: Int32Array;
  private readonly nextInSlot: Int32Array;
  private readonly hash: Int32Array;

  /** Takes over `weight`. Nodes of weight zero are left out, and nodes of different groups are never merged. */
  constructor(graph: BlockGraph, weight: Int32Array, groups: Int32Array, scratch: Scratch) {
    const nodes = weight.length;
    const listCount = nodes + graph.cliques.count;
    this.lists = new QuotientLists(graph, scratch);
    this.weight = weight;
    this.groups = groups;
    this.degree = scratch.int32(listCount);
    this.nextMember = scratch.int32(nodes);
    this.outside = scratch.int32(listCount);
    this.visited = scratch.int32(listCount);
    this.firstInSlot = scratch.int32(slotMask(nodes) + 1, NONE);
    this.nextInSlot = scratch.int32(nodes);
    this.hash = scratch.int32(nodes);
    for (let clique = nodes; clique < listCount; clique++) this.degree[clique] = this.weightOfEntries(clique, 0);
    for (let node = 0; node < nodes; node++) this.initialize(node);
  }

  /**
   * Turns the variable `pivot` into an element, whose list then holds the variables whose degrees have changed.
   * Variables that can follow the pivot without any fill join its ring.
   */
  eliminate(pivot: number): void {
    this.formElement(pivot);
    const { pool, start, length } = this.lists;
    const begin = start[pivot];
    const end = begin + length[pivot];
    const mask = slotMask(end - begin);
    this.visit++;
    for (let at = begin; at < end; at++) this.subtractFromElements(pool[at]);
    let slotIsShared = false;
    for (let at = begin; at < end; at++) if (this.attach(pool[at], pivot, mask)) slotIsShared = true;
    for (let at = begin; at < end; at++) {
      const slot = this.hash[pool[at]] & mask;
      if (slotIsShared) this.mergeTwins(this.firstInSlot[slot]);
      this.firstInSlot[slot] = NONE;
    }
    this.finishElement(pivot);
  }

  /** The weight of the variable's neighbours in the heaviest of its elements. */
  largestClique(variable: number): number {
    const { pool, start, elementCount } = this.lists;
    let largest = 0;
    for (let at = start[variable], end = at + elementCount[variable]; at < end; at++) {
      largest = Math.max(largest, this.degree[pool[at]] - this.weight[variable]);
    }
    return largest;
  }

  private initialize(node: number): void {
    const { weight, degree } = this;
    const { pool, start, elementCount } = this.lists;
    let sum = this.weightOfEntries(node, elementCount[node]);
    for (let at = start[node], end = at + elementCount[node]; at < end; at++) sum += degree[pool[at]] - weight[node];
    degree[node] = sum;
    this.nextMember[node] = node;
    this.remainingWeight += weight[node];
  }

  private weightOfEntries(list: number, skipped: number): number {
    const { weight } = this;
    const { pool, start, length } = this.lists;
    let sum = 0;
    for (let at = start[list] + skipped, end = start[list] + length[list]; at < end; at++) sum += weight[pool[at]];
    return sum;
  }

  /** The new element is the union of the pivot's neighbours and of its elements, which it absorbs. */
  private formElement(pivot: number): void {
    const { lists, weight, degree } = this;
    lists.reserve(Math.min(degree[pivot], weight.length));
    const { pool, start, length, elementCount, used } = lists;
    this.remainingWeight -= weight[pivot];
    weight[pivot] = 0;
    degree[pivot] = 0;
    const firstVariable = start[pivot] + elementCount[pivot];
    for (let at = start[pivot]; at < firstVariable; at++) {
      const element = pool[at];
      this.gather(pivot, start[element], start[element] + length[element]);
      degree[element] = 0;
      length[element] = 0;
    }
    this.gather(pivot, firstVariable, start[pivot] + length[pivot]);
    start[pivot] = used;
    length[pivot] = lists.used - used;
  }

  /** Adds to the new element the variables in a stretch of the pool that it does not have yet. */
  private gather(pivot: number, begin: number, end: number): void {
    const { lists, weight } = this;
    const { pool } = lists;
    let to = lists.used;
    let added = 0;
    for (let at = begin; at < end; at++) {
      const variable = pool[at];
      const own = weight[variable];
      if (own <= 0) continue;
      weight[variable] = -own;
      added += own;
      pool[to++] = variable;
    }
    lists.used = to;
    this.degree[pivot] += added;
  }

  /** Takes a variable of the new element off the outside weight of each of its older elements. */
  private subtractFromElements(variable: number): void {
    const { degree, outside, visited, visit } = this;
    const { pool, start, elementCount } = this.lists;
    const own = -this.weight[variable];
    for (let at = start[variable], end = at + elementCount[variable]; at < end; at++) {
      const element = pool[at];
      outside[element] = (visited[element] === visit ? outside[element] : degree[element]) - own;
      visited[element] = visit;
    }
  }

  /**
   * Puts the new element first in a variable's list and drops whatever it covers. Leaves in `degree` the part of the
   * degree that lies outside the new element. Returns whether the variable hashed to a slot that was taken.
   */
  private attach(variable: number, pivot: number, mask: number): boolean {
    const { weight, degree, outside } = this;
    const { pool, start, length, elementCount } = this.lists;
    const begin = start[variable];
    let at = begin;
    let to = begin;
    let beyond = 0;
    let hash = 0;
    for (const end = begin + elementCount[variable]; at < end; at++) {
      const element = pool[at];
      if (outside[element] > 0) {
        beyond += outside[element];
        hash = (hash + element) | 0;
        pool[to++] = element;
      } else {
        // Aggressive absorption: the element lies within the new one, whether or not it had the pivot.
        degree[element] = 0;
        length[element] = 0;
      }
    }
    const firstVariable = to;
    for (const end = begin + length[variable]; at < end; at++) {
      const neighbor = pool[at];
      if (weight[neighbor] <= 0) continue;
      beyond += weight[neighbor];
      hash = (hash + neighbor) | 0;
      pool[to++] = neighbor;
    }
    if (beyond === 0 && this.groups[variable] === this.groups[pivot]) {
      this.eliminateWithPivot(variable, pivot);
      return false;
    }

    // There is room for one more entry, because either the pivot or an element that it absorbed has been dropped.
    pool[to] = pool[firstVariable];
    pool[firstVariable] = pool[begin];
    pool[begin] = pivot;
    elementCount[variable] = firstVariable - begin + 1;
    length[variable] = to - begin + 1;
    if (beyond < degree[variable]) degree[variable] = beyond;

    const other = this.firstInSlot[hash & mask];
    this.firstInSlot[hash & mask] = variable;
    this.nextInSlot[variable] = other;
    this.hash[variable] = hash;
    return other !== NONE;
  }

  /** Mass elimination, of a variable that has no neighbour outside the new element. */
  private eliminateWithPivot(variable: number, pivot: number): void {
    const own = -this.weight[variable];
    this.degree[pivot] -= own;
    this.remainingWeight -= own;
    this.retire(variable, pivot);
  }

  /** Merges the variables of one hash chain that have the same list and the same group. */
  private mergeTwins(first: number): void {
    const { weight, groups, hash, nextInSlot } = this;
    for (let variable = first; variable !== NONE; variable = nextInSlot[variable]) {
      for (let last = variable, other = nextInSlot[last]; other !== NONE; other = nextInSlot[other]) {
        if (hash[other] === hash[variable] && groups[other] === groups[variable] && this.sameList(variable, other)) {
          weight[variable] += weight[other];
          this.retire(other, variable);
          nextInSlot[last] = nextInSlot[other];
        } else last = other;
      }
    }
  }

  private sameList(first: number, second: number): boolean {
    const { visited } = this;
    const { pool, start, length } = this.lists;
    const count = length[first];
    if (length[second] !== count) return false;
    const visit = ++this.visit;
    for (let at = start[first], end = at + count; at < end; at++) visited[pool[at]] = visit;
    for (let at = start[second], end = at + count; at < end; at++) if (visited[pool[at]] !== visit) return false;
    return true;
  }

  /** Takes a variable out of the graph, and splices its ring into that of `heir`. */
  private retire(variable: number, heir: number): void {
    const { nextMember } = this;
    const following = nextMember[heir];
    nextMember[heir] = nextMember[variable];
    nextMember[variable] = following;
    this.weight[variable] = 0;
    this.lists.length[variable] = 0;
  }

  /** Drops retired variables from the new element. Unmarks the others, and adds the element to their degrees. */
  private finishElement(pivot: number): void {
    const { lists, weight, degree, remainingWeight } = this;
    const { pool, start, length } = lists;
    const elementWeight = degree[pivot];
    let to = start[pivot];
    for (let at = to, end = at + length[pivot]; at < end; at++) {
      const variable = pool[at];
      const own = 0 - weight[variable];
      if (own === 0) continue;
      weight[variable] = own;
      degree[variable] = Math.min(degree[variable] + elementWeight, remainingWeight) - own;
      pool[to++] = variable;
    }
    length[pivot] = to - start[pivot];
    lists.used = to;
  }
}

/** One less than the size of a hash table for `count` entries: a power of two, and under half full. */
function slotMask(count: number): number {
  return (1 << (33 - Math.clz32(count))) - 1;
}
