/**
 * The covariances of a chain of poses with loops, in 400-bit arithmetic and with none of the solver's code.
 *
 * With each pose's error as a twist ξ in the world frame, an edge that fits says ξⱼ − ξᵢ ~ N(0, Adⱼ·Σ·Adⱼᵀ). So along the
 * chain the covariances add up to Sᵢ, and the loops are one Kalman update: Sᵢ − K·G⁻¹·Kᵀ, where K has the sums that a
 * pose shares with each loop, and G those that the loops share with each other, and their own noise.
 */

const BITS = 400n;
const ONE = 1n << BITS;

type Fixed = bigint[][];

const fixed = (rows: number[][]): Fixed => rows.map((row) => row.map((entry) => BigInt(Math.round(entry * 2 ** 400))));
const transposed = (a: Fixed) => a[0].map((_, column) => a.map((row) => row[column]));
const plus = (a: Fixed, b: Fixed, sign = 1n) => a.map((row, i) => row.map((entry, j) => entry + sign * b[i][j]));
const timesTransposed = (a: Fixed, b: Fixed) =>
  a.map((row) => b.map((other) => row.reduce((sum, entry, at) => sum + entry * other[at], 0n) >> BITS));
/** A·S·Aᵀ, for a symmetric S. */
const carried = (a: Fixed, s: Fixed) => timesTransposed(timesTransposed(a, s), a);

function inverse(a: Fixed): Fixed {
  const rows = a.map((row, i) => [...row, ...row.map((_, j) => (i === j ? ONE : 0n))]);
  const size = (entry: bigint) => (entry < 0n ? -entry : entry);
  for (let at = 0; at < a.length; at++) {
    const best = rows.reduce((most, row, i) => (i > at && size(row[at]) > size(rows[most][at]) ? i : most), at);
    const pivot = rows[best].map((entry) => (entry << BITS) / rows[best][at]);
    rows[best] = rows[at];
    rows.forEach(
      (row, i) => (rows[i] = i === at ? pivot : row.map((entry, j) => entry - ((row[at] * pivot[j]) >> BITS))),
    );
  }
  return rows.map((row) => row.slice(a.length));
}

/** From a twist in the body frame to one in the world's. In space, a turn is half a rotation vector, as in g2o. */
function adjoint(pose: readonly number[]): Fixed {
  if (pose.length === 3) {
    const [x, y, cos, sin] = [pose[0], pose[1], Math.cos(pose[2]), Math.sin(pose[2])];
    return fixed([
      [cos, -sin, y],
      [sin, cos, -x],
      [0, 0, 1],
    ]);
  }
  const [px, py, pz, x, y, z, w] = pose;
  const turn = fixed([
    [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
    [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
    [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
  ]);
  const cross = fixed([
    [0, -2 * pz, 2 * py],
    [2 * pz, 0, -2 * px],
    [-2 * py, 2 * px, 0],
  ]);
  const lever = timesTransposed(cross, transposed(turn));
  return [...turn.map((row, at) => [...row, ...lever[at]]), ...turn.map((row) => [0n, 0n, 0n, ...row])];
}

export interface Link {
  readonly from: number;
  readonly to: number;
  readonly sigmas: number[];
}

/**
 * `odometry[i]` leads to pose i + 1, and pose 0 is fixed. Returns a function that gives the covariances of poses in their
 * own frames, with the loops that have closed by the pose `now`.
 */
export function exactCovariances(poses: number[][], odometry: Link[], loops: Link[]) {
  const noiseOf = ({ to, sigmas }: Link) =>
    carried(adjoint(poses[to]), fixed(sigmas.map((sigma, i) => sigmas.map((_, j) => (i === j ? sigma * sigma : 0)))));
  const sums = [noiseOf({ from: 0, to: 0, sigmas: odometry[0].sigmas.map(() => 0) })];
  for (const link of odometry) sums.push(plus(sums[link.from], noiseOf(link)));
  const shared = (from: number, to: number) => plus(sums[Math.max(from, to)], sums[from], -1n);
  const beside = (blocks: Fixed[]) => blocks[0].map((_, row) => blocks.flatMap((block) => block[row]));

  return (ids: number[], now: number): number[][][] => {
    const closed = loops.filter(({ to }) => to <= now);
    const together = closed.flatMap((one) =>
      beside(
        closed.map((other) => {
          const overlap = shared(Math.max(one.from, other.from), Math.min(one.to, other.to));
          return one === other ? plus(overlap, noiseOf(one)) : overlap;
        }),
      ),
    );
    const weights = inverse(together);
    return ids.map((id) => {
      const gains = closed.map(({ from, to }) => shared(from, Math.min(to, id)));
      const world = closed.length === 0 ? sums[id] : plus(sums[id], carried(beside(gains), weights), -1n);
      return carried(inverse(adjoint(poses[id])), world).map((row) => row.map((entry) => Number(entry) / 2 ** 400));
    });
  };
}

/** The largest difference of an entry, as a share of the expected standard deviations of its row and column. */
export function covarianceError(found: number[][], expected: number[][]): number {
  const errors = expected.flatMap((row, i) =>
    row.map((entry, j) => Math.abs(found[i][j] - entry) / Math.sqrt(expected[i][i] * expected[j][j])),
  );
  return Math.max(...errors);
}
