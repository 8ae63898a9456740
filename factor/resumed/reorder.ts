import { withRoom } from '../../blockmatrix/wasm/growth.ts';
import { analyze, minimumDegree } from '../cholesky/plan-matrix.ts';
import { ROOT } from '../cholesky/elimination-tree.ts';
import { FRONT, LINK, VARIABLE } from '../cholesky/records.ts';
import { NO_FRONT } from '../covariance/front-tree.ts';
import type { BlockGraph, Lists } from '../ordering/block-graph.ts';
import type { Forest } from './forest.ts';
import type { Paths } from './paths.ts';
import type { Variables } from './variables.ts';

const OUTSIDE = -1;

/**
 * Replaces the top of an elimination tree by a freshly ordered one. The subtrees that hang off it, the *orphans*, stay
 * as they are: to the ordering, each is a clique of the variables of its update matrix.
 */
export class Reorderer {
  private readonly forest: Forest;
  private readonly variables: Variables;
  /** By variable, its node in the graph of the top. Between calls, all are `OUTSIDE`. */
  private nodeOf: Int32Array = new Int32Array(0);
  private links: Int32Array = new Int32Array(0);

  constructor(forest: Forest, variables: Variables) {
    this.forest = forest;
    this.variables = variables;
  }

  /**
   * `changed` are the variables whose terms have changed, which may repeat; those with a front must have it in `top`.
   * Each list of `last` is eliminated after all else and after the lists before it, as far as it is in the top.
   */
  replace(top: Paths, changed: readonly number[], last: readonly (readonly number[])[]): number[] {
    const { forest } = this;
    const names = this.nameNodes(top, changed);
    const orphans = this.orphansOf(top);
    const graph: BlockGraph = {
      sizes: this.sizes(names),
      neighbors: this.neighbors(names),
      cliques: this.cliques(orphans),
    };
    const groups = new Int32Array(names.length);
    last.forEach((list, group) => {
      for (const variable of list) if (this.nodeOf[variable] !== OUTSIDE) groups[this.nodeOf[variable]] = group + 1;
    });
    for (let node = 0; node < names.length; node++) this.nodeOf[names[node]] = OUTSIDE;
    for (const front of top.fronts) forest.destroy(front);

    const plan = analyze(graph, minimumDegree(graph, groups).order, groups);
    const { parent, cliqueFront } = plan;
    const childCount = new Int32Array(parent.length);
    for (let at = 0; at < parent.length; at++) if (parent[at] !== ROOT) childCount[parent[at]]++;
    for (let at = 0; at < orphans.length; at++) childCount[cliqueFront[at]]++;
    const fronts = [];
    for (let at = 0; at < parent.length; at++) fronts.push(forest.create(plan, at, childCount[at], names));
    for (let at = 0; at < parent.length; at++) if (parent[at] !== ROOT) forest.adopt(fronts[parent[at]], fronts[at]);
    for (let at = 0; at < orphans.length; at++) forest.adopt(fronts[cliqueFront[at]], orphans[at]);
    return fronts;
  }

  /** The variables of the new top, by node. */
  private nameNodes(top: Paths, changed: readonly number[]): Int32Array {
    const { forest, variables } = this;
    const known = this.nodeOf.length;
    const nodeOf = (this.nodeOf = withRoom(this.nodeOf, variables.end).fill(OUTSIDE, known));
    let most = changed.length;
    for (const front of top.fronts) most += forest.get(front, FRONT.pivotCount);
    const names = new Int32Array(most);
    let count = 0;
    for (let at = top.fronts.length - 1; at >= 0; at--) {
      const front = top.fronts[at];
      for (let pivot = 0, end = forest.get(front, FRONT.pivotCount); pivot < end; pivot++) {
        const variable = forest.variable(front, pivot);
        if (variables.hasTerms(variable)) names[(nodeOf[variable] = count++)] = variable;
      }
    }
    for (const variable of changed) {
      const isNew = nodeOf[variable] === OUTSIDE && forest.frontOf(variable) === NO_FRONT;
      if (isNew && variables.hasTerms(variable)) names[(nodeOf[variable] = count++)] = variable;
    }
    return names.subarray(0, count);
  }

  private orphansOf(top: Paths): number[] {
    const { forest } = this;
    const orphans = [];
    for (const front of top.fronts) {
      for (let at = 0, end = forest.get(front, FRONT.childCount); at < end; at++) {
        if (!top.has(forest.child(front, at))) orphans.push(forest.child(front, at));
      }
    }
    return orphans;
  }

  private sizes(names: Int32Array): Int32Array {
    const sizes = new Int32Array(names.length);
    for (let node = 0; node < names.length; node++) sizes[node] = this.variables.size(names[node]);
    return sizes;
  }

  /** A link to a variable outside the top is already in an orphan's update matrix. */
  private neighbors(names: Int32Array): Lists {
    const { nodeOf, variables } = this;
    const { i32 } = this.forest.workspace.arena;
    const start = new Int32Array(names.length + 1);
    const lastListedBy = new Int32Array(names.length).fill(OUTSIDE);
    let used = 0;
    for (let node = 0; node < names.length; node++) {
      const items = (this.links = withRoom(this.links, used + names.length));
      lastListedBy[node] = node;
      for (let link = variables.get(names[node], VARIABLE.links); link !== 0; link = i32[(link + LINK.next) >>> 2]) {
        const other = nodeOf[i32[(link + LINK.other) >>> 2]];
        if (other === OUTSIDE || lastListedBy[other] === node) continue;
        lastListedBy[other] = node;
        items[used++] = other;
      }
      start[node + 1] = used;
    }
    return { count: names.length, start, items: this.links.subarray(0, used) };
  }

  private cliques(orphans: readonly number[]): Lists {
    const { forest, nodeOf } = this;
    const start = new Int32Array(orphans.length + 1);
    orphans.forEach((front, at) => {
      start[at + 1] = start[at] + forest.get(front, FRONT.variableCount) - forest.get(front, FRONT.pivotCount);
    });
    const items = new Int32Array(start[orphans.length]);
    for (let at = 0; at < orphans.length; at++) {
      let index = forest.get(orphans[at], FRONT.pivotCount);
      for (let to = start[at]; to < start[at + 1]; to++) items[to] = nodeOf[forest.variable(orphans[at], index++)];
    }
    return { count: orphans.length, start, items };
  }
}
