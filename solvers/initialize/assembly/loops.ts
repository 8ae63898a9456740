import { doubles, emptyInts, ints, type Doubles, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { Grouping, type Lists } from '../../../graph/assembly/topology.ts';
import { FIXED_POSE, type Links } from './pose-graph.ts';
import { rotationErrorInto, squaredLength } from './twist.ts';

const UNSEEN = -1;
/** The searches for short loops may look at each link so many times in all. A sphere or a grid takes under 10. */
const LOOKS_PER_LINK = 64;

/**
 * Whether the errors of rotation add up to more than `angle` round a loop that has no short cut. A wrong minimum has a
 * whole turn too many round such a loop, while mere noise adds up to that much only round very long ones.
 *
 * The nodes are taken breadth first. Each link to an earlier node closes a loop with the tree, and a shortest one with all
 * the links before it. Either choice makes a basis of the loops, so a link counts only if both are twisted. O(links).
 */
export function hasTwistedLoop(links: Links, angle: f64): bool {
  const errors = doubles(3 * links.count);
  const ends = new Grouping(2 * links.count);
  const error = doubles(4);
  for (let link = 0; link < links.count; link++) {
    rotationErrorInto(error, links, link);
    for (let axis = 0; axis < 3; axis++) errors[3 * link + axis] = error[axis];
    ends.add(links.from[link], link);
    ends.add(links.to[link], link);
  }
  const incident = ends.toLists(links.world + 1);
  const tree = new Search(links, incident, errors);
  const detour = new Search(links, incident, errors);
  const everyLink = ints(links.count);
  const turnOf = ints(links.count, links.count);
  for (let node = 0; node <= links.world; node++) {
    if (node === links.world || links.kinds[node] === FIXED_POSE) tree.add(node);
  }
  for (let node = 0; node < links.world; node++) {
    tree.spread(everyLink, 1, UNSEEN);
    if (tree.placeOf[node] === UNSEEN) tree.add(node);
  }
  tree.spread(everyLink, 1, UNSEEN);

  for (let place = 0, turn = 0; place < tree.nodes.length; place++) {
    const node = tree.nodes[place];
    if (tree.linkTo[node] !== UNSEEN) turnOf[tree.linkTo[node]] = turn++;
    for (let at = incident.start[node]; at < incident.start[node + 1]; at++) {
      const link = incident.items[at];
      if (turnOf[link] < turn || tree.placeOf[links.from[link] + links.to[link] - node] > place) continue;
      turnOf[link] = turn++;
      if (tree.squaredTwist(link) < angle * angle) continue;
      detour.restartAt(links.from[link]);
      const isFound = detour.spread(turnOf, turnOf[link], links.to[link]);
      if (!isFound || detour.squaredTwist(link) >= angle * angle) return true;
      if (detour.looks / LOOKS_PER_LINK > links.count) return true;
    }
  }
  return false;
}

/** A breadth-first search that sums the errors on the way to each node. */
class Search {
  /** In the order in which they were reached. */
  nodes: Ints;
  /** By node: its place among those, and the link that led to it. */
  placeOf: Ints;
  linkTo: Ints;
  looks: i32 = 0;
  private next: i32 = 0;
  private readonly links: Links;
  private readonly incident: Lists;
  private readonly errors: Doubles;
  private readonly sums: Doubles;
  private readonly twist: Doubles = doubles(3);

  constructor(links: Links, incident: Lists, errors: Doubles) {
    this.links = links;
    this.incident = incident;
    this.errors = errors;
    this.nodes = emptyInts(links.world + 1);
    this.placeOf = ints(links.world + 1, UNSEEN);
    this.linkTo = ints(links.world + 1, UNSEEN);
    this.sums = doubles(3 * (links.world + 1));
  }

  add(node: i32): void {
    this.placeOf[node] = this.nodes.length;
    this.nodes.push(node);
  }

  /** Only differences of the sums count, so the node may keep the one that it has. */
  restartAt(node: i32): void {
    for (let at = 0; at < this.nodes.length; at++) this.placeOf[this.nodes[at]] = UNSEEN;
    this.nodes.length = this.next = 0;
    this.add(node);
  }

  /** Follows the links whose turn is below `limit`, and returns whether they have led to the `target`. */
  spread(turnOf: Ints, limit: i32, target: i32): bool {
    const links = this.links;
    const sums = this.sums;
    while (this.next < this.nodes.length) {
      const node = this.nodes[this.next++];
      for (let at = this.incident.start[node], end = this.incident.start[node + 1]; at < end; at++) {
        const link = this.incident.items[at];
        const other = links.from[link] + links.to[link] - node;
        this.looks++;
        if (turnOf[link] >= limit || this.placeOf[other] !== UNSEEN) continue;
        const sign: f64 = other === links.to[link] ? 1 : -1;
        for (let axis = 0; axis < 3; axis++)
          sums[3 * other + axis] = sums[3 * node + axis] + sign * this.errors[3 * link + axis];
        this.linkTo[other] = link;
        this.add(other);
        if (other === target) return true;
      }
    }
    return false;
  }

  /** Round the loop that a link closes with the ways to its ends. */
  squaredTwist(link: i32): f64 {
    const first = 3 * this.links.from[link];
    const second = 3 * this.links.to[link];
    for (let axis = 0; axis < 3; axis++)
      this.twist[axis] = this.sums[first + axis] + this.errors[3 * link + axis] - this.sums[second + axis];
    return squaredLength(this.twist);
  }
}
