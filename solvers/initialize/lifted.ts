/**
 * The chordal cost of rotations and translations together, with two more dimensions for the poses to turn in, as on the
 * staircase of Rosen, Carlone, Bandeira and Leonard's SE-Sync (2019). The plane becomes ℂ², and space ℝ⁵. Those are the
 * least in which every closed path of rotations can shrink to a point, so that a loop can shed a whole turn.
 *
 * The cost is a quadratic form Q in the lifted poses, whose rotations have to be orthonormal frames Y. Two steps take turns:
 *
 *     X ← argmin XᵀQX + ρ·‖rotations of X − Y‖²,     Y ← the frames nearest to those rotations.
 *
 * The first is linear, with the same matrix every time, so that all of them cost one factorisation for each ρ. At
 * the end, the frames are projected onto their principal axes.
 */

import { arbitraryNumbers } from '../../blockmatrix/dense/rows.ts';
import { eigensystem } from '../../blockmatrix/dense/symmetric.ts';
import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { passesOf, resident } from '../../blockmatrix/wasm/pass.ts';
import type * as Source from './assembly/lifted.ts';
import compiled from './assembly/lifted.ts?wasm';
import { lowestOfEach } from './chordal.ts';
import { LinkSystem } from './link-system.ts';
import { startPasses } from './passes.ts';
import type { PoseGraph } from './pose-graph.ts';

const passes = /* @__PURE__ */ passesOf<typeof Source>(compiled);

/** The numbers of a pose in one side. */
const BLOCK = 4;
/**
 * ρ, in units of a rotation's typical weight. A step turns some 1/√ρ poses in a row together, and a larger ρ is nearer to the
 * true cost. Without the first, 26 of 40 kitti_00s with 0.07 rad of noise reach their minimum, not 37. With 0.1 as the last,
 * 25 of 30 towns with 0.5 rad do, not all.
 */
const PENALTIES = [0.001, 0.02, 0.3];
/** Each frame is carried on by this share of its last change. */
const MOMENTUM = 0.85;
/** A penalty has so many steps, or until no frame changes by more than this. With 30 and 0.03, noisy intels are missed. */
const LIMITS = { steps: 50, change: 0.01 };
/** The new dimensions start at random, up to this size beside a unit rotation. At zero they would stay there. */
const TILT = 2;

/**
 * Makes the links of `graph` measure the rotations that the relaxation finds, so that they agree round every loop. `loose`
 * has the same links with all poses free, and gives the start. Of its links to the world, only the positions count.
 */
export function untwistLinks(graph: PoseGraph, loose: PoseGraph): void {
  const { arena, space, store } = loose;
  if (loose.count === 0) return;
  arena.temporarily(() => {
    const { pieceOf, count } = startPasses.findPieces(arena, loose);
    const sideCount = space === 2 ? 2 : 5;
    const { cholesky, sides, system } = new LinkSystem(loose, new Int32Array(0)).allocate(BLOCK, sideCount);
    const random = arbitraryNumbers();
    const tilts = new Float64Array(system.unknowns.count * sideCount * space).map(() => TILT * random());
    const [frames, previous, pulls] = [tilts, tilts, new Float64Array(3 * system.unknowns.count)].map((array) =>
      resident(arena, array),
    );
    const lifted = { frames, previous, pulls };
    passes.addLifted(arena, loose, system, lifted, lowestOfEach(store.vertices, pieceOf, count));
    passes.startFrames(arena, loose, system, lifted);
    const damping = new DenseVector(arena, BLOCK * system.unknowns.count);
    for (const penalty of PENALTIES) {
      damping.values.set(damping.values.map((_, at) => (at % BLOCK < space ? penalty : 0)));
      cholesky.factorize({ damping });
      for (let step = 0, change = Infinity; step < LIMITS.steps && change > LIMITS.change ** 2; step++) {
        passes.makeSides(arena, loose, system, lifted, penalty, MOMENTUM);
        for (const side of sides) cholesky.solveInto(side, side);
        change = passes.advanceFrames(arena, loose, system, lifted);
      }
    }
    const basis = principalAxes(passes.scatterOfFrames(arena, loose, system, lifted), space);
    passes.roundFrames(arena, loose, system, lifted, basis);
  });
  passes.measureRotations(arena, graph, loose.poses);
}

/** So many eigenvectors, those with the largest values, end to end. */
function principalAxes(scatter: Float64Array, count: number): Float64Array {
  const size = Math.sqrt(scatter.length);
  const { values, vectors } = eigensystem(scatter, size);
  const leading = [...values.keys()].sort((one, other) => values[other] - values[one]).slice(0, count);
  return Float64Array.from(leading.flatMap((row) => [...vectors.subarray(size * row, size * (row + 1))]));
}
