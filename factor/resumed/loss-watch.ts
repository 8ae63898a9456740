import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { COLUMN, STRIP_ROWS } from '../../blockmatrix/kernels/strips.ts';
import { IndexSet } from '../../blockmatrix/wasm/index-set.ts';
import { IntList } from '../../blockmatrix/wasm/int-list.ts';
import { ModuleBuilder, programsBySize } from '../../blockmatrix/wasm/module.ts';
import { shelved } from '../../blockmatrix/wasm/shelf.ts';
import { F64, I32 } from '../../blockmatrix/wasm/values.ts';
import { FrontCode } from '../cholesky/front-code.ts';
import { FRONT, WORK } from '../cholesky/records.ts';
import { backwardFront, forEntries, solvePivots } from '../cholesky/substitute.ts';
import { allFronts, frontsAbove, NO_FRONT } from '../covariance/front-tree.ts';
import { estimateLoss, MOST_LOSS, Noise } from '../rounding.ts';
import type { Changed, Forest } from './forest.ts';
import type { Variables } from './variables.ts';

/** The whole factor is sampled once so many times its variables have been refactorised, or once they have doubled. */
const REFACTORED_SHARE = 32;

/**
 * Estimates what a resumed Cholesky factor has lost to rounding (rounding.ts), at a small share of the cost of keeping it.
 * A new term raises Hᵢᵢ only for its own variables, and no Σᵢᵢ. Those variables lie on the paths to the root that it
 * refactorises, and a back-substitution along these alone samples their Σᵢᵢ exactly.
 */
export class LossWatch {
  /** The loss of the whole, when it was last sampled, or of some paths since if that was more. */
  known = 0;
  private readonly forest: Forest;
  private readonly variables: Variables;
  private readonly schedule: IntList;
  private readonly noise = new Noise();
  private readonly fronts: IntList;
  private sample: DenseVector;
  /** Since the whole was last sampled. */
  private refactored = 0;
  private countThen = 0;
  /** Whether a term has gone or faded since, which may raise Σᵢᵢ anywhere. */
  private isWeakened = false;
  /** Once covariances are asked for: a bound on the loss, but for that of the variables which have changed since. */
  private bound: number | undefined;
  private readonly unbounded = new IndexSet();

  /** `schedule` always has the fronts that the last factorisation changed. */
  constructor(forest: Forest, variables: Variables, schedule: IntList) {
    this.forest = forest;
    this.variables = variables;
    this.schedule = schedule;
    this.fronts = new IntList(forest.workspace.arena);
    this.sample = new DenseVector(forest.workspace.arena, 0);
  }

  /** To be called when a term goes, or loses most of its weight. */
  weakened(): void {
    this.isWeakened = true;
    this.bound = undefined;
  }

  /** To be called at each factorisation, which computed the columns of `count` variables. */
  changed({ restructured, touched }: Changed, count: number): void {
    this.refactored += count;
    if (this.bound === undefined) return;
    for (const variable of restructured.toArray()) this.unbounded.add(variable);
    for (const variable of touched.toArray()) this.unbounded.add(variable);
  }

  /**
   * The loss that a step has to reckon with, to be asked after each factorisation. A change that
   * raises the loss q-fold leaves a squared pivot of 1/q of its diagonal entry or less, so mostly the pivots settle it.
   */
  ofStep(limit: number): number {
    const { schedule } = this;
    const { workspace } = this.forest;
    if (this.refactored > REFACTORED_SHARE * this.countThen || this.variables.count > 2 * this.countThen)
      return this.ofWhole(limit);
    const most = this.known * this.kernel.shrinkage(workspace.address, schedule.address, schedule.length);
    if (most < limit) return this.known;
    if (this.isWeakened) return this.ofWhole(limit);
    return (this.known = Math.max(this.known, this.estimate(schedule, limit)));
  }

  /** The loss that covariances have to reckon with. Paths are counted again each time, until that makes the whole due. */
  ofCovariances(): number {
    const limit = MOST_LOSS.covariances;
    const { items } = this.unbounded;
    if (this.bound !== undefined && items.length > 0)
      this.bound += this.estimate(this.listed(frontsAbove(this.forest, items)), limit - this.bound);
    if (items.length > 0) this.unbounded.clear();
    if (this.bound === undefined || this.bound > limit) this.bound = this.ofWhole(limit);
    return this.bound;
  }

  /** The variable with the largest share in the loss. O(the factor). */
  culprit(): number {
    const { variables, forest } = this;
    this.estimate(this.listed(allFronts(forest)), Infinity);
    const [sample, diagonal] = [this.sample.values, variables.diagonal.values];
    let largest = { variable: 0, share: -1 };
    for (let variable = 0; variable < variables.end; variable++) {
      if (forest.frontOf(variable) === NO_FRONT) continue;
      for (let at = variables.start(variable), end = at + variables.size(variable); at < end; at++) {
        const share = diagonal[at] * sample[at] ** 2;
        if (share > largest.share) largest = { variable, share };
      }
    }
    return largest.variable;
  }

  private get kernel(): Kernel {
    return this.forest.workspace.arena.instance(program());
  }

  private ofWhole(limit: number): number {
    [this.refactored, this.countThen, this.isWeakened] = [0, this.variables.count, false];
    const loss = this.estimate(this.listed(allFronts(this.forest)), limit);
    // Hᵢᵢ·Σᵢᵢ is at least 1.
    return (this.known = Math.max(loss, Number.EPSILON * this.variables.used));
  }

  /** Takes fronts with parents before children, and lists them as a schedule. */
  private listed(fronts: readonly number[]): IntList {
    this.fronts.length = 0;
    for (let at = fronts.length - 1; at >= 0; at--) this.fronts.push(fronts[at]);
    return this.fronts;
  }

  private estimate(schedule: IntList, limit: number): number {
    const { kernel, noise, variables } = this;
    const { arena, address: work } = this.forest.workspace;
    if (this.sample.length < variables.used) this.sample = new DenseVector(arena, variables.solution.length);
    const columns = kernel.columns(schedule.address, schedule.length);
    const { size } = arena;
    const drawn = arena.allocate(8 * columns);
    const loss = estimateLoss(() => {
      noise.fill({ arena, address: drawn, length: columns });
      return Number.EPSILON * kernel.sample(work, schedule.address, schedule.length, drawn, this.sample.address);
    }, limit);
    arena.rewind(size);
    return loss;
  }
}

/** Each works on the pivots of a schedule, which must have the parent of each of its fronts. */
interface Kernel {
  columns(schedule: number, count: number): number;
  /** The sum of Hᵢᵢ/Lᵢᵢ², which is about its largest term where that matters. */
  shrinkage(work: number, schedule: number, count: number): number;
  /** Σ Hᵢᵢ·xᵢ² for x = L⁻ᵀ·z. `noise` has the z, one after another, and `vector` is work space. */
  sample(work: number, schedule: number, count: number, noise: number, vector: number): number;
}

const program = programsBySize(() => shelved('loss watch', generate));

function generate() {
  const module = new ModuleBuilder();
  const backward = backwardFront(module, solvePivots(module));
  const shrinkageOf = module.procedure('shrinkageOfFront', (f, work, address) => {
    const front = new FrontCode(f, work, address);
    const sum = f.let(F64.of(0));
    const pivot = f.let(front.panel);
    const column = f.let(0);
    forEntries(
      f,
      pivot,
      I32.load(work, WORK.diagonal),
      (body) => front.forPivots(body),
      (_, diagonal) => {
        const reciprocal = f.let(F64.load(pivot));
        f.set(sum, sum.add(F64.load(diagonal).mul(reciprocal).mul(reciprocal)));
        f.increase(column, 1);
        // The next diagonal entry is one down and one across, or at the end of the next strip.
        f.increase(pivot, column.and(STRIP_ROWS - 1).choose(I32.of(COLUMN + 8), column.mul(COLUMN).add(8)));
      },
    );
    return sum;
  });
  const sampleOf = module.procedure('sampleFront', (f, work, address, noise, vector) => {
    const front = new FrontCode(f, work, address);
    const overPivots = (body: (drawn: I32, entry: I32) => void) =>
      forEntries(f, noise, vector, (visit) => front.forPivots(visit), body);
    overPivots((drawn, entry) => f.store(entry, 0, F64.load(drawn)));
    f.run(backward, work, address, vector, 0);
    const sum = f.let(F64.of(0));
    const toDiagonal = f.let(I32.load(work, WORK.diagonal).sub(vector));
    overPivots((_, entry) =>
      f.set(sum, sum.add(F64.load(entry.add(toDiagonal)).mul(F64.load(entry)).mul(F64.load(entry)))),
    );
    return sum;
  });
  return module.compile<Kernel>({
    columns: module.procedure('columns', (f, schedule, count) => {
      const sum = f.let(0);
      f.for(schedule, schedule.add(count.mul(4)), 4, (at) => f.increase(sum, I32.load(I32.load(at), FRONT.columns)));
      return sum;
    }),
    shrinkage: module.procedure('shrinkage', (f, work, schedule, count) => {
      const sum = f.let(F64.of(0));
      f.for(schedule, schedule.add(count.mul(4)), 4, (at) =>
        f.set(sum, sum.add(f.call(shrinkageOf, work, I32.load(at)))),
      );
      return sum;
    }),
    sample: module.procedure('sample', (f, work, schedule, count, noise, vector) => {
      const sum = f.let(F64.of(0));
      f.while(count, () => {
        f.increase(count, -1);
        const front = f.let(I32.load(schedule.add(count.mul(4))));
        f.set(sum, sum.add(f.call(sampleOf, work, front, noise, vector)));
        f.increase(noise, I32.load(front, FRONT.columns).mul(8));
      });
      return sum;
    }),
  });
}
