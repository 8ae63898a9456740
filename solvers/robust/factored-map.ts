import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { dot } from '../../blockmatrix/dense/rows.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { BlockCholesky } from '../../factor/cholesky/block-cholesky.ts';
import { frontTreeOf, type FrontTree } from '../../factor/covariance/front-tree.ts';
import type { Linearization } from '../../graph/edge-type.ts';
import { linearize, numbersOf, whitened } from '../../graph/linearize.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { Actions } from '../../graph/symmetry/actions.ts';
import { CholeskySolver } from '../linear/direct.ts';
import { NormalEquations, NOT_FREE } from '../linear/normal-equations.ts';
import { Objective } from '../linear/objective.ts';
import { Diagnosis } from '../structure/diagnose.ts';
import type { FactoredMap } from './offsets.ts';
import type { TimeOf } from './revisits.ts';

/** The map of the `kept` edges, factorised at the store's estimates, which are near its minimum. */
export class BatchMap implements FactoredMap {
  readonly store: GraphStore;
  readonly tree: FrontTree;
  readonly actions: Actions;
  readonly timeOf: TimeOf;
  readonly equations: NormalEquations;
  readonly cholesky: BlockCholesky;
  /** From the estimates to the minimum. */
  private readonly step: DenseVector;

  constructor(arena: Arena, store: GraphStore, kept: Int32Array, timeOf: TimeOf) {
    const diagnosis = new Diagnosis(store, kept);
    const posing = diagnosis.atEstimates();
    this.store = store;
    this.timeOf = timeOf;
    this.actions = diagnosis.gauge.actions;
    this.equations = new NormalEquations(new Objective(arena, store, posing));
    const solver = new CholeskySolver(this.equations, posing.roots);
    this.cholesky = solver.cholesky;
    this.tree = frontTreeOf(this.cholesky);
    this.step = new DenseVector(arena, this.equations.rhs.length);
    this.equations.linearize();
    solver.solveInto(this.step);
  }

  variableOf(vertex: number): number {
    return this.equations.variableOf[vertex];
  }

  linearize(edge: number): Linearization {
    const { edges, vertices } = this.store;
    const type = edges.type(edge);
    const { residual, jacobian } = whitened(type, edges.values(edge), linearize(type, numbersOf(this.store, edge)));
    const { values } = this.step;
    const step: number[] = [];
    for (const vertex of edges.ends(edge)) {
      const variable = this.variableOf(vertex);
      const first = variable === NOT_FREE ? -1 : this.equations.hessian.columns.start(variable);
      for (let at = 0; at < vertices.type(vertex).dimension; at++) step.push(first < 0 ? 0 : values[first + at]);
    }
    return { residual: residual.map((error, row) => error + dot(step, jacobian[row])), jacobian };
  }
}
