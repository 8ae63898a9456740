/**
 * What rounding can do to the test of the certificate matrix S. A Cholesky factorisation that succeeds is exact for some
 * S + E, and an entry of E is at most ε·√(Sᵢᵢ·Sⱼⱼ) for each term that was added to it. So variable i is allowed
 * xᵢᵀ·E·xᵢ ≤ cᵢ·Sᵢᵢ·|xᵢ|², where cᵢ counts all terms of its diagonal entry. That is the worst case for one entry, and takes
 * the errors of different entries not to be at their worst together.
 */

import { doubles, type Doubles, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import type { Lists } from '../../../factor/ordering/assembly/block-graph.ts';
import { poseAt } from '../../../graph/poses/assembly/packed.ts';
import { BLOCK } from '../layout.ts';
import { CAPPED, type Links } from './links.ts';
import type { Nodes } from './nodes.ts';
import { dot3 } from './rigid.ts';

/** The roundings that go into one of a link's entries, from its quaternions on, with room to spare. */
const LINK_ROUNDINGS = 64;

/** By variable, cᵢ, for a factor whose fronts have these `variables`. */
export function roundingShares(links: Links, nodes: Nodes, variables: Lists, pivotCount: Ints): Doubles {
  const shares = doubles(nodes.count);
  for (let link = 0; link < links.count; link++) {
    shares[nodes.variableOf[links.from[link]]] += 1;
    shares[nodes.variableOf[links.to[link]]] += 1;
  }
  for (let front = 0; front < variables.count; front++) {
    for (let at = variables.start[front]; at < variables.start[front + 1]; at++) {
      shares[variables.items[at]] += BLOCK * pivotCount[front];
    }
  }
  for (let at = 0; at < nodes.count; at++) shares[at] = Number.EPSILON * (shares[at] + LINK_ROUNDINGS);
  return shares;
}

/** Lowers each τ and κ until the allowance for it is at most `most`. Any lower weights lie under Ω too. */
export function capWeights(links: Links, nodes: Nodes, shares: Doubles, most: f64): void {
  for (let link = 0; link < links.count; link++) {
    const first = shares[nodes.variableOf[links.from[link]]];
    const second = shares[nodes.variableOf[links.to[link]]];
    const fromReach = squaredReach(poseAt(links.poses, links.from[link]), poseAt(links.fromOffsets, link));
    const toReach = squaredReach(poseAt(links.poses, links.to[link]), poseAt(links.toOffsets, link));
    const mostTau = most / (links.space * (first * fromReach + second * toReach));
    const mostKappa = most / (links.space * (first + second));
    if (links.translationWeights[link] > mostTau) {
      links.translationWeights[link] = mostTau;
      links.flags[link] |= CAPPED;
    }
    if (links.rotationWeights[link] > mostKappa) {
      links.rotationWeights[link] = mostKappa;
      links.flags[link] |= CAPPED;
    }
  }
}

function squaredReach(position: Doubles, lever: Doubles): f64 {
  return dot3(position, position) + dot3(lever, lever);
}
