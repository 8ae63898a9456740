import type { Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import type { BlockGraph } from './block-graph.ts';
import { QuotientLists, zeroed, type Node, type Nodes } from './quotient-lists.ts';

/**
 * A graph under elimination, in space that never grows: the clique left by each pivot is kept as one *element*
 * instead of as links between its *variables*. Variables with the same neighbours merge into one, and degrees are
 * the upper bounds of Amestoy, Davis and Duff, "An approximate minimum degree ordering algorithm" (1996).
 */
export class QuotientGraph {
  readonly lists: QuotientLists;
  /** The weight of all variables. */
  remainingWeight: i32 = 0;
  private readonly nodeCount: i32;
  private visit: i32 = 0;
  /** The heads of the hash chains. */
  private readonly firstInSlot: Nodes;

  /** Nodes of weight zero are left out, and nodes of different groups are never merged. */
  constructor(graph: BlockGraph, weights: Ints, groups: Ints) {
    const count = weights.length;
    const lists = new QuotientLists(graph);
    this.lists = lists;
    this.nodeCount = count;
    this.firstInSlot = changetype<Nodes>(zeroed(4 * f64(slotMask(count) + 1)));
    for (let index = 0; index < count; index++) {
      const variable = lists.node(index);
      variable.weight = weights[index];
      variable.group = groups[index];
      variable.nextMember = variable;
      this.remainingWeight += weights[index];
    }
    for (let index = count + graph.cliques.count - 1; index >= 0; index--) this.initializeDegree(lists.node(index));
  }

  /**
   * Turns the variable `pivot` into an element, whose list then holds the variables whose degrees have changed.
   * Variables that can follow the pivot without any fill join its ring.
   */
  eliminate(pivot: Node): void {
    this.formElement(pivot);
    const pool = this.lists.pool;
    const begin = pivot.start;
    const end = begin + pivot.length;
    const mask = slotMask(end - begin);
    this.visit++;
    for (let at = begin; at < end; at++) this.subtractFromElements(pool, pool[at]);
    let isSlotShared = false;
    for (let at = begin; at < end; at++) if (this.attach(pool, pool[at], pivot, mask)) isSlotShared = true;
    for (let at = begin; at < end; at++) {
      const slot = pool[at].hash & mask;
      if (isSlotShared) this.mergeTwins(this.firstInSlot[slot]);
      this.firstInSlot.set(slot, null);
    }
    this.finishElement(pool, pivot);
  }

  /** The weight of the variable's neighbours in the heaviest of its elements. */
  largestClique(variable: Node): i32 {
    const pool = this.lists.pool;
    let largest = 0;
    for (let at = variable.start, end = at + variable.elementCount; at < end; at++) {
      largest = max(largest, pool[at].degree - variable.weight);
    }
    return largest;
  }

  /** The node's elements must have theirs. */
  private initializeDegree(node: Node): void {
    const pool = this.lists.pool;
    let sum = 0;
    let at = node.start;
    for (const end = at + node.elementCount; at < end; at++) sum += pool[at].degree - node.weight;
    for (const end = node.start + node.length; at < end; at++) sum += pool[at].weight;
    node.degree = sum;
  }

  /** The new element is the union of the pivot's neighbours and of its elements, which it absorbs. */
  @inline private formElement(pivot: Node): void {
    const lists = this.lists;
    lists.reserve(min(pivot.degree, this.nodeCount));
    const pool = lists.pool;
    let to = lists.used;
    this.remainingWeight -= pivot.weight;
    pivot.weight = 0;
    pivot.degree = 0;
    const firstVariable = pivot.start + pivot.elementCount;
    for (let at = pivot.start; at < firstVariable; at++) {
      const element = pool[at];
      to = this.gather(pool, pivot, element.start, element.start + element.length, to);
      element.degree = 0;
      element.length = 0;
    }
    to = this.gather(pool, pivot, firstVariable, pivot.start + pivot.length, to);
    pivot.start = lists.used;
    pivot.length = to - lists.used;
  }

  /** Adds to the new element, at `to`, the variables in a stretch of the pool that it lacks. Returns its new end. */
  @inline private gather(pool: Nodes, pivot: Node, begin: i32, end: i32, to: i32): i32 {
    let added = 0;
    for (let at = begin; at < end; at++) {
      const variable = pool[at];
      const own = variable.weight;
      if (own <= 0) continue;
      variable.weight = -own;
      added += own;
      pool[to++] = variable;
    }
    pivot.degree += added;
    return to;
  }

  /** Takes a variable of the new element off the outside weight of each of its older elements. */
  @inline private subtractFromElements(pool: Nodes, variable: Node): void {
    const visit = this.visit;
    const own = -variable.weight;
    for (let at = variable.start, end = at + variable.elementCount; at < end; at++) {
      const element = pool[at];
      element.outside = (element.visited === visit ? element.outside : element.degree) - own;
      element.visited = visit;
    }
  }

  /**
   * Puts the new element first in a variable's list and drops whatever it covers. Leaves in `degree` the part of the
   * degree that lies outside the new element. Returns whether the variable hashed to a slot that was taken.
   */
  @inline private attach(pool: Nodes, variable: Node, pivot: Node, mask: i32): bool {
    const begin = variable.start;
    let at = begin;
    let to = begin;
    let beyond = 0;
    let sum: u32 = 0;
    for (const end = begin + variable.elementCount; at < end; at++) {
      const element = pool[at];
      if (element.outside > 0) {
        beyond += element.outside;
        sum += changetype<u32>(element);
        pool[to++] = element;
      } else {
        // Aggressive absorption: the element lies within the new one, whether or not it had the pivot.
        element.degree = 0;
        element.length = 0;
      }
    }
    const firstVariable = to;
    for (const end = begin + variable.length; at < end; at++) {
      const neighbor = pool[at];
      if (neighbor.weight <= 0) continue;
      beyond += neighbor.weight;
      sum += changetype<u32>(neighbor);
      pool[to++] = neighbor;
    }
    if (beyond === 0 && variable.group === pivot.group) {
      this.eliminateWithPivot(variable, pivot);
      return false;
    }

    // There is room for one more entry, because either the pivot or an element that it absorbed has been dropped.
    pool[to] = pool[firstVariable];
    pool[firstVariable] = pool[begin];
    pool[begin] = pivot;
    variable.elementCount = firstVariable - begin + 1;
    variable.length = to - begin + 1;
    variable.degree = min(variable.degree, beyond);

    // The addresses of nodes differ by multiples of 16.
    variable.hash = sum >>> 4;
    variable.nextInSlot = this.firstInSlot[variable.hash & mask];
    this.firstInSlot[variable.hash & mask] = variable;
    return variable.nextInSlot !== null;
  }

  /** Mass elimination, of a variable that has no neighbour outside the new element. */
  @inline private eliminateWithPivot(variable: Node, pivot: Node): void {
    const own = -variable.weight;
    pivot.degree -= own;
    this.remainingWeight -= own;
    this.retire(variable, pivot);
  }

  /** Merges the variables of one hash chain that have the same list and the same group. */
  @inline private mergeTwins(first: Node | null): void {
    let next = first;
    while (next) {
      const variable: Node = next;
      let last = variable;
      let following = variable.nextInSlot;
      while (following) {
        const other: Node = following;
        following = other.nextInSlot;
        if (other.hash === variable.hash && other.group === variable.group && this.sameList(variable, other)) {
          variable.weight += other.weight;
          this.retire(other, variable);
          last.nextInSlot = following;
        } else last = other;
      }
      next = variable.nextInSlot;
    }
  }

  private sameList(first: Node, second: Node): bool {
    const pool = this.lists.pool;
    const count = first.length;
    if (second.length !== count) return false;
    const visit = ++this.visit;
    for (let at = first.start, end = at + count; at < end; at++) pool[at].visited = visit;
    for (let at = second.start, end = at + count; at < end; at++) if (pool[at].visited !== visit) return false;
    return true;
  }

  /** Takes a variable out of the graph, and splices its ring into that of `heir`. */
  @inline private retire(variable: Node, heir: Node): void {
    const following = heir.nextMember;
    heir.nextMember = variable.nextMember;
    variable.nextMember = following;
    variable.weight = 0;
    variable.length = 0;
  }

  /** Drops retired variables from the new element. Unmarks the others, and adds the element to their degrees. */
  @inline private finishElement(pool: Nodes, pivot: Node): void {
    const remainingWeight = this.remainingWeight;
    const elementWeight = pivot.degree;
    let to = pivot.start;
    for (let at = to, end = at + pivot.length; at < end; at++) {
      const variable = pool[at];
      const own = -variable.weight;
      if (own === 0) continue;
      variable.weight = own;
      variable.degree = min(variable.degree + elementWeight, remainingWeight) - own;
      pool[to++] = variable;
    }
    pivot.length = to - pivot.start;
    this.lists.used = to;
  }
}

/** One less than the size of a hash table for `count` entries: a power of two, and under half full. */
function slotMask(count: i32): i32 {
  return (1 << (33 - clz(count))) - 1;
}
