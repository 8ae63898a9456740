import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { Pivot } from '../../factor/cholesky/fronts.ts';
import { isBundleProblem, viewOf } from '../../graph/symmetry/views.ts';
import { undeterminedIn } from './holds.ts';
import { collapsedAmong } from './lost-precision.ts';
import { NOT_FREE, type NormalEquations } from './normal-equations.ts';

/**
 * H's diagonal, with zeros for the vertices whose pivots may vanish by geometry, which no precision would mend: those that
 * are undetermined, and the points of a bundle problem, whose depths vanish as they go towards infinity.
 */
export class CheckedDiagonal {
  readonly vector: DenseVector;
  /** The vertices on which undetermined ones are held. */
  readonly undetermined: readonly number[];
  private readonly equations: NormalEquations;
  private excused: number[] | undefined;

  constructor(equations: NormalEquations, roots: Iterable<number>) {
    this.vector = new DenseVector(equations.rhs.arena, equations.rhs.length, false);
    this.equations = equations;
    this.undetermined = undeterminedIn(equations.objective.selection, roots);
  }

  /** Takes the equations' present values. */
  read(): void {
    this.equations.diagonalInto(this.vector);
  }

  /** Sets those zeros. */
  excuse(): void {
    const { columns } = this.equations.hessian;
    const { values } = this.vector;
    for (const variable of (this.excused ??= this.findExcused()))
      values.fill(0, columns.start(variable), columns.start(variable + 1));
  }

  /** The variable of the first held pivot that had information. */
  collapsed(held: readonly Pivot[]): number | undefined {
    const { columns } = this.equations.hessian;
    return collapsedAmong(held, (variable) => this.vector.values.subarray(columns.start(variable))).at(0)?.variable;
  }

  private findExcused(): number[] {
    const { objective, variableOf } = this.equations;
    const { store, batches } = objective;
    const vertices = new Set(this.undetermined);
    for (const { table, edges } of isBundleProblem(store) ? batches : []) {
      const view = viewOf(table.type);
      if (view) for (const edge of edges) vertices.add(store.edges.end(edge, view.point));
    }
    return Array.from(vertices, (vertex) => variableOf[vertex]).filter((variable) => variable !== NOT_FREE);
  }
}
