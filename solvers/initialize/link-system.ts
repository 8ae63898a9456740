import { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import { ColumnIndex } from '../../blockmatrix/column-index.ts';
import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { Layout } from '../../blockmatrix/layout.ts';
import { blockPasses } from '../../blockmatrix/passes.ts';
import { BlockCholesky } from '../../factor/cholesky/block-cholesky.ts';
import type { Plan } from '../../factor/cholesky/analyze.ts';
import { planCholesky } from '../../factor/cholesky/plan-matrix.ts';
import type { KnownOrder } from '../minimize/problem.ts';
import { WEIGHT_RANGE } from './weight-range.ts';
import { startPasses } from './passes.ts';
import type { PoseGraph } from './pose-graph.ts';

/** A larger factor for the rotations is made of floats, so that a start needs no more memory than the solve after it. */
const LEAST_APPROXIMATE_BYTES = 2 ** 24;

type Pass = 'addRotations' | 'addTranslations' | 'takeRotations' | 'takeTranslations';

/**
 * Linear least squares on a few numbers for each free pose, with a term for each link. Rotations and translations are
 * both of this form, and share their fronts with each other and with the problem that they are a start for.
 */
export class LinkSystem {
  private readonly graph: PoseGraph;
  private readonly unknowns: { readonly variableOf: Int32Array; readonly count: number };
  /** For blocks of one number. */
  private readonly pattern: ReturnType<typeof blockPasses.findPattern>;
  private plan: Plan | undefined;

  /** The `anchors` stay where they are. Variables of a `known` order that are no unknowns here get empty blocks. */
  constructor(graph: PoseGraph, anchors: Int32Array, known?: KnownOrder) {
    this.graph = graph;
    this.unknowns = startPasses.chooseUnknowns(graph.arena, graph, anchors, known?.vertices);
    const { rows, columns } = startPasses.linkCoordinates(graph.arena, graph, this.unknowns);
    const starts = Layout.uniform(this.unknowns.count, 1).allStarts;
    this.pattern = blockPasses.findPattern(graph.arena, starts, starts, rows, columns, false);
    this.plan = known?.plan;
  }

  /** Solves a problem with `size` numbers for each pose and so many right-hand sides. The arena is left as it was. */
  solve(size: number, sideCount: number, add: Pass, take: Pass): void {
    const { graph, unknowns } = this;
    const { arena } = graph;
    if (unknowns.count === 0) return;
    const mark = arena.mark();
    const { cholesky, sides, system } = this.allocate(size, sideCount);
    startPasses[add](arena, graph, system);
    const isApproximate =
      size > 1 && cholesky.factorBytes > LEAST_APPROXIMATE_BYTES && cholesky.approximate(WEIGHT_RANGE);
    if (!isApproximate) {
      cholesky.factorize({ rhs: sides[0] });
      cholesky.solveCarriedInto(sides[0]);
    }
    for (const side of sides.slice(isApproximate ? 0 : 1)) cholesky.solveInto(side, side);
    startPasses[take](arena, graph, system);
    arena.release(mark);
  }

  /** Equations that are all zeros, with their factor. `system` is what passes take. There must be some unknowns. */
  allocate(size: number, sideCount: number) {
    const { graph, unknowns } = this;
    const { arena } = graph;
    const { matrix, addresses } = this.zeroMatrix(size);
    const plan = (this.plan ??= planCholesky(matrix));
    const sizes = startPasses.resizeFronts(arena, plan.variables.start, plan.pivotCount, size);
    const cholesky = new BlockCholesky({ ...plan, ...sizes }, matrix);
    const sides = Array.from({ length: sideCount }, () => new DenseVector(arena, matrix.rows.length));
    const system = { unknowns, size, addresses, sides: Int32Array.from(sides, ({ address }) => address) };
    return { cholesky, sides, system };
  }

  /** With the address of the block at each of the `linkCoordinates`. */
  private zeroMatrix(size: number): { matrix: BlockMatrix; addresses: Int32Array } {
    const { arena } = this.graph;
    const { start, rows, offsets, places } = this.pattern;
    const { address } = new DenseVector(arena, rows.length * size * size);
    const [blocks, addresses] = [offsets, places].map((own) => blockPasses.shifted(arena, own, address, size * size));
    const layout = Layout.uniform(this.unknowns.count, size);
    return { matrix: new BlockMatrix(arena, layout, layout, ColumnIndex.of(start, rows, blocks)), addresses };
  }
}
