import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { COLUMN, triangleOffset } from '../../blockmatrix/kernels/strips.ts';
import { BlockCholesky } from '../cholesky/block-cholesky.ts';
import { planCholesky } from '../cholesky/plan-matrix.ts';
import { PLACE, WORK } from '../cholesky/records.ts';
import { SymmetricProduct } from '../iterative/symmetric-product.ts';
import { invertProgram } from '../schur/invert.ts';
import type { Partition } from '../schur/partition.ts';
import type { NumberedMatrix } from '../schur/pattern.ts';
import { PASS, PIVOT, shapeOf } from '../schur/records.ts';
import { schedule } from '../schur/schedule.ts';
import { SchurComplement } from '../schur/schur-complement.ts';
import { DiagonalBlocks } from './diagonal-blocks.ts';
import { frontTreeOf, pivotsOf } from './front-tree.ts';
import { covarianceKernels } from './kernels.ts';
import type { SparseRows } from './lanes.ts';

/** An unknown whose variance is this many times what it would be with all others fixed has lost it to rounding. */
const MOST_INFLATION = 1e12;
/** With the diagonal scaled to 1, an unknown that moves less than this share of the largest motion stands still. */
const STILL = 1e-7;
const WHAT = 'its covariances';

/**
 * The inverse of a partitioned matrix, through its Schur complement S (Polok's thesis, section 9.3). The kept nodes'
 * part is S⁻¹, and a pivot's block needs of that only the blocks that S has itself, which selected inversion gives.
 */
export class SchurInverse {
  readonly cholesky: BlockCholesky;
  /** The nodes of which the inverse says nothing, because the matrix is singular to working precision. */
  readonly freeNodes: number[];
  /** What rounding has cost the others, as factor/rounding.ts counts. */
  readonly loss: number;
  private readonly complement: SchurComplement<BlockCholesky>;
  /** By node, the address of its diagonal block of the inverse. */
  private readonly blocks: Int32Array;
  private readonly vector: DenseVector;

  /** Factorises, and recovers every diagonal block. `diagonal` is the matrix's own. */
  constructor(partition: Partition, source: NumberedMatrix, diagonal: DenseVector) {
    const makeInner = ({ matrix }: NumberedMatrix) => new BlockCholesky(planCholesky(matrix), matrix);
    this.complement = new SchurComplement(partition, schedule(partition), source, makeInner);
    this.cholesky = this.complement.inner;
    this.complement.elimination.tolerance = this.cholesky.workspace.tolerance = 1 / MOST_INFLATION;
    this.blocks = new Int32Array(partition.pattern.sizes.length);
    this.vector = new DenseVector(diagonal.arena, diagonal.length);
    const held = this.complement.factorize() > 0 ? this.complement.heldPivots() : [];
    this.invertReduced();
    this.invertPivots();
    const moved = this.movedByNullVectors(diagonal);
    // Rounding can leave a pivot that should be zero above any tolerance, but the variances then show it.
    const inflations = this.inflations(diagonal);
    const inflated = [...inflations.keys()].filter((node) => !(inflations[node] < MOST_INFLATION));
    this.freeNodes = [...new Set([...held.map(({ variable }) => variable), ...moved, ...inflated])];
    for (const node of this.freeNodes) inflations[node] = 0;
    this.loss = Number.EPSILON * inflations.reduce((sum, inflation) => sum + inflation, 0);
  }

  /** A node's diagonal block, by rows. */
  get(node: number): number[][] {
    const { arena, columns } = this.complement.source.matrix;
    const size = columns.size(node);
    // Arrays that grow by `push` keep room for 17 entries, and collecting that would cost more than the inversion.
    const block = new Array<number[]>(size);
    for (let row = 0, at = this.blocks[node] >>> 3; row < size; row++) {
      const entries = (block[row] = new Array<number>(size));
      for (let column = 0; column < size; column++) entries[column] = arena.f64[at++];
    }
    return block;
  }

  /** Makes a row and a column of a node's block exactly zero, for an unknown that a huge diagonal entry has pinned. */
  clear(node: number, entry: number): void {
    const { arena, columns } = this.complement.source.matrix;
    const size = columns.size(node);
    const block = arena.doubles(this.blocks[node], size * size);
    for (let at = 0; at < size; at++) block[entry * size + at] = block[at * size + entry] = 0;
  }

  /** `rows` times the inverse, in the columns of the `wanted` nodes, end to end. Each row takes a whole solve. */
  times({ variables, rows }: SparseRows, wanted: readonly number[]): number[][] {
    const { vector } = this;
    const [given, asked] = [variables, wanted].map((nodes) => nodes.flatMap((node) => this.entriesOf(node)));
    return rows.map((row) => {
      const values = vector.values.fill(0);
      given.forEach((entry, at) => (values[entry] += row[at]));
      this.complement.solveInto(vector, vector);
      return asked.map((entry) => values[entry]);
    });
  }

  private entriesOf(node: number): number[] {
    const { columns } = this.complement.source.matrix;
    return Array.from({ length: columns.size(node) }, (_, entry) => columns.start(node) + entry);
  }

  /** Puts the blocks of S⁻¹ in the place of those of S, which the factor has made spare. */
  private invertReduced(): void {
    const { workspace, plan } = this.cholesky;
    const { arena } = workspace;
    const { reduced, schedule } = this.complement;
    const { sizes, rows, columns } = schedule.reduced;
    const blocksOf = Array.from(plan.parent, (): number[] => []);
    rows.forEach((row, block) => blocksOf[Math.min(plan.frontOf[row], plan.frontOf[columns[block]])].push(block));
    const positionOf = (node: number) =>
      arena.i32[(workspace.get(WORK.places) + PLACE.bytes * node + PLACE.position) >>> 2] / COLUMN;

    const diagonalBlocks = new DiagonalBlocks(workspace);
    diagonalBlocks.reserve(
      reduced.matrix.rows.length,
      sizes.reduce((most, size) => Math.max(most, size), 0),
    );
    diagonalBlocks.recover(frontTreeOf(this.cholesky), (front, inverse) => {
      const { f64 } = arena;
      covarianceKernels(arena).locate(workspace.address, front);
      for (const block of blocksOf[plan.frontOf[pivotsOf(workspace, front)[0]]]) {
        const [top, left] = [positionOf(rows[block]), positionOf(columns[block])];
        for (let column = left, to = reduced.addresses[block] >>> 3; column < left + sizes[columns[block]]; column++) {
          for (let row = top; row < top + sizes[rows[block]]; row++) {
            f64[to++] = f64[(inverse + triangleOffset(Math.max(row, column), Math.min(row, column))) >>> 3];
          }
        }
      }
    });
    this.complement.elimination.partition.kept.forEach((node, at) => (this.blocks[node] = reduced.addresses[at]));
  }

  private invertPivots(): void {
    const { arena, batches, partition, pass } = this.complement.elimination;
    const { start } = partition.links;
    const longest = start.reduce((most, end, pivot) => Math.max(most, end - start[Math.max(0, pivot - 1)]), 0);
    const targets = arena.i32[(pass + PASS.targets) >>> 2];
    this.scaleKeptBlocks(0.5);
    let pivot = 0;
    for (const { begin, end, signature } of batches) {
      const [size, ...shapes] = signature;
      const count = (end - begin) / PIVOT.bytes;
      const work = arena.allocate(
        8 * size * Math.max(0, ...shapes.map((shape) => shapeOf(shape).size)) * (longest + 1),
      );
      const blocks = arena.allocate(8 * size * size * count, WHAT);
      arena.instance(invertProgram(...signature)).invert(begin, end, targets, work, blocks);
      for (let at = 0; at < count; at++) this.blocks[partition.pivots[pivot++]] = blocks + 8 * size * size * at;
    }
    this.scaleKeptBlocks(2);
  }

  private scaleKeptBlocks(factor: number): void {
    const { arena, partition } = this.complement.elimination;
    for (const node of partition.kept) {
      const block = arena.doubles(this.blocks[node], partition.pattern.sizes[node] ** 2);
      for (let at = 0; at < block.length; at++) block[at] *= factor;
    }
  }

  /** By node, its sum of Hᵢᵢ·Σᵢᵢ, or NaN if a variance is negative. */
  private inflations(diagonal: DenseVector): Float64Array {
    const { arena, columns } = this.complement.source.matrix;
    const { values } = diagonal;
    const inflations = new Float64Array(columns.count);
    for (let node = 0; node < columns.count; node++) {
      const size = columns.size(node);
      for (let entry = 0; entry < size; entry++) {
        const variance = arena.f64[(this.blocks[node] >>> 3) + entry * (size + 1)];
        inflations[node] += variance >= 0 ? variance * values[columns.start(node) + entry] : NaN;
      }
    }
    return inflations;
  }

  /** A solve completes an arbitrary motion of the held unknowns of S to one that nothing resists. */
  private movedByNullVectors(diagonal: DenseVector): number[] {
    const held = this.cholesky.heldPivots();
    if (held.length === 0) return [];
    const { source, elimination } = this.complement;
    const { arena, columns } = source.matrix;
    const { kept, pattern } = elimination.partition;
    const [motion, reaction] = [0, 1].map(() => new DenseVector(arena, diagonal.length));
    const scales = diagonal.values.map((entry) => Math.sqrt(entry) || 1);
    held.forEach(({ variable, entry }, at) => {
      const row = columns.start(kept[variable]) + entry;
      motion.values[row] = (2 + Math.cos(at * at)) / scales[row];
    });
    new SymmetricProduct(arena, columns, pattern, source.addresses).addProduct(reaction, motion);
    this.complement.solveInto(reaction, reaction);
    motion.addMultiple(-1, reaction);
    const lengths = motion.values.map((entry, row) => Math.abs(entry) * scales[row]);
    const largest = lengths.reduce((most, length) => Math.max(most, length), 0);
    return [...lengths.keys()].filter((row) => lengths[row] > STILL * largest).map((row) => columns.blockOf(row));
  }
}
