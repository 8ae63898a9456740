import type { Layout } from '../../blockmatrix/layout.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { Plan } from '../cholesky/analyze.ts';
import type { FactorizeOptions } from '../cholesky/block-cholesky.ts';
import { FrontalFactor } from '../cholesky/frontal-factor.ts';
import { NO_VECTOR, WORK } from '../cholesky/records.ts';
import { FrontQr, type QrOptions } from './front-qr.ts';
import type { RowBlocks } from './row-blocks.ts';

/**
 * The multifrontal QR factor of some blocks of rows [A b], on a plan for the Cholesky factor of AᵀA. It solves the same
 * systems, but never forms AᵀA, whose rounding would wipe out a light row beside a heavy one.
 */
export class BlockQr extends FrontalFactor {
  private readonly fronts: FrontQr;

  /** Blocks may come and go, as long as the plan has room for them. */
  constructor(plan: Plan, arena: Arena, columns: Layout, blocks: RowBlocks) {
    super(plan, arena, columns, [], true);
    this.fronts = new FrontQr(this.workspace, blocks);
  }

  /** It carries b. Returns the number of pivots that were held, because nothing but noise was left of their columns. */
  factorize({ damping, ...options }: Pick<FactorizeOptions, 'damping'> & QrOptions = {}): number {
    this.workspace.set(WORK.damping, damping?.address ?? NO_VECTOR);
    return (this.heldCount = this.fronts.factorize(this.schedule, this.plan.variables.count, options));
  }
}
