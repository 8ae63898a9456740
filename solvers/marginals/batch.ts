import type { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { BlockCholesky } from '../../factor/cholesky/block-cholesky.ts';
import { DiagonalBlocks } from '../../factor/covariance/diagonal-blocks.ts';
import { frontTreeOf, type FrontTree } from '../../factor/covariance/front-tree.ts';
import type { Graph } from '../../graph/graph.ts';
import type { GraphStore } from '../../graph/store.ts';
import { requireEstimates } from '../chi2.ts';
import { CholeskySolver } from '../linear-solver.ts';
import { NormalEquations } from '../normal-equations.ts';
import { Objective } from '../objective.ts';
import { Determination } from './determination.ts';
import { Marginals } from './marginals.ts';
import type { CovarianceOptions } from './results.ts';
import { widestVertex, type CovarianceSource } from './source.ts';

/**
 * Where the structure of a graph does not show that it is determined, a pivot below this share of its diagonal is taken
 * as a freedom. What rounding leaves of the free scale of a bundle problem is well below it.
 */
const DOUBTFUL_PIVOT = 1e-11;
/** Less information than this is none. Its inverse would overflow, and spoil the other vertices' covariances. */
const FAINT = 1e-150;

/**
 * Factorises a graph's information matrix at its present estimates, with no damping and with each robust edge weighted
 * as its error there says. Later changes to the graph do not affect the result.
 */
export function marginals(graph: Graph, options?: CovarianceOptions): Marginals {
  const store = graph.store.clone();
  // Fresh memory costs more than the factorisation, and most results are dropped before the next solve. One that is
  // not has to factorise once more, in an arena of its own.
  let source = Arena.lend((arena) => new BatchSource(arena, store));
  return new Marginals(() => (source.isIntact ? source : (source = new BatchSource(new Arena(), store))), options);
}

export class BatchSource implements CovarianceSource {
  readonly store: GraphStore;
  readonly cholesky: BlockCholesky;
  readonly tree: FrontTree;
  readonly determination: Determination;
  private readonly equations: NormalEquations;
  private readonly loan: number;
  private blocks: DiagonalBlocks | undefined;

  constructor(arena: Arena, store: GraphStore) {
    requireEstimates(store);
    this.store = store;
    this.loan = arena.loans;
    this.determination = new Determination(arena, store);
    const { gauge, isNumeric } = this.determination.diagnosis;
    this.equations = new NormalEquations(new Objective(arena, store, gauge));
    const { objective } = this.equations;
    if (!Number.isFinite(objective.evaluate().cost)) throw objective.overflow('At the estimates');
    this.equations.linearize();
    dropFaintEntries(this.equations.hessian);
    this.cholesky = new CholeskySolver(this.equations, gauge.roots).cholesky;
    if (isNumeric) this.cholesky.workspace.tolerance = DOUBTFUL_PIVOT;
    this.cholesky.factorize();
    this.tree = frontTreeOf(this.cholesky);
    this.determination.addHeldPivots(this.tree, this.cholesky.heldPivots(), (variable) => gauge.free[variable]);
  }

  /** Whether its arena has not been lent again. */
  get isIntact(): boolean {
    return this.tree.workspace.arena.loans === this.loan;
  }

  get hasDiagonal(): boolean {
    return this.blocks !== undefined;
  }

  /** The size of the factor, and the most that the arena has held: edges, matrix, factor, work space and blocks. */
  get bytes(): { factor: number; peak: number } {
    const peak = this.tree.workspace.arena.size + (this.blocks?.workBytes ?? 0);
    return { factor: this.cholesky.factorBytes, peak };
  }

  variableOf(vertex: number): number {
    return this.equations.variableOf[vertex];
  }

  linearizedAt(vertex: number): Float64Array {
    return this.store.vertices.estimate(vertex);
  }

  diagonal(): DiagonalBlocks {
    if (this.blocks) return this.blocks;
    const blocks = new DiagonalBlocks(this.tree.workspace);
    blocks.reserve(this.equations.rhs.length, widestVertex(this.store));
    blocks.recover(this.tree);
    return (this.blocks = blocks);
  }
}

/** Sets faint diagonal entries to zero, so that their pivots are held. */
function dropFaintEntries(hessian: BlockMatrix): void {
  const { f64 } = hessian.arena;
  for (let variable = 0; variable < hessian.columns.count; variable++) {
    const size = hessian.columns.size(variable);
    const first = hessian.find(variable, variable) >>> 3;
    for (let at = first; at < first + size * size; at += size + 1) if (f64[at] < FAINT) f64[at] = 0;
  }
}
