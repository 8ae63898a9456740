import type { Callee } from '../../blockmatrix/wasm/function.ts';
import { IntList } from '../../blockmatrix/wasm/int-list.ts';
import { ModuleBuilder, programsBySize } from '../../blockmatrix/wasm/module.ts';
import { shelved } from '../../blockmatrix/wasm/shelf.ts';
import { F64, I32 } from '../../blockmatrix/wasm/values.ts';
import { FrontCode } from '../cholesky/front-code.ts';
import { VARIABLE, WORK } from '../cholesky/records.ts';
import { solvePivots } from '../cholesky/substitute.ts';
import type { Workspace } from '../cholesky/workspace.ts';
import { KEPT, type Forest } from './forest.ts';
import type { Variables } from './variables.ts';

/** What the kernel works on. */
const SOLVE = {
  /** A double: the square of the distance from which a change is passed on. */
  threshold: 0,
  solution: 8,
  previous: 12,
  passedOn: 16,
  /** By variable, the last solve that passed a change of it on. */
  stamps: 20,
  stamp: 24,
  /** Where the next `SOLVED` record goes. */
  solved: 28,
  bytes: 32,
};

const SOLVED = { squaredStep: 0, variable: 8, bytes: 16 };

interface Kernel {
  /** `stack` starts with `count` roots, and has room for every front. */
  solveChanged(work: number, solve: number, stack: number, count: number): void;
}

/**
 * Back-substitution that stops where the change dies out. A front is solved if it has been refactorised, or if one of
 * its rows' variables has moved by more than a threshold since that was last passed on. Distances are weighted by the
 * matrix's diagonal, so they have no unit: they are in standard deviations, with all other unknowns held.
 */
export class PartialSolve {
  /** How many variables the last solve reached. */
  count = 0;
  private readonly workspace: Workspace;
  private readonly forest: Forest;
  private readonly variables: Variables;
  private readonly kernel: Kernel;
  private readonly record: number;
  private readonly stack: IntList;
  private readonly stamps: IntList;
  private readonly solved: IntList;
  private stamp = 0;

  constructor(forest: Forest, variables: Variables) {
    const { workspace } = forest;
    const { arena } = workspace;
    this.forest = forest;
    this.workspace = workspace;
    this.variables = variables;
    this.kernel = arena.instance(program());
    this.record = arena.allocate(SOLVE.bytes);
    this.stack = new IntList(arena);
    this.stamps = new IntList(arena);
    this.solved = new IntList(arena);
  }

  run(threshold: number): void {
    const { record, stack, stamps, solved, variables, workspace } = this;
    while (stamps.length < variables.end) stamps.push(0);
    solved.reserve((SOLVED.bytes / 4) * variables.end);
    stack.reserve(variables.end);
    const rootCount = this.forest.passes.takeUnsolvedRoots(this.forest.state, stack.address);

    const { f64, i32 } = workspace.arena;
    f64[(record + SOLVE.threshold) >>> 3] = threshold * threshold;
    i32[(record + SOLVE.solution) >>> 2] = variables.solution.address;
    i32[(record + SOLVE.previous) >>> 2] = variables.previous.address;
    i32[(record + SOLVE.passedOn) >>> 2] = variables.passedOn.address;
    i32[(record + SOLVE.stamps) >>> 2] = stamps.address;
    i32[(record + SOLVE.stamp) >>> 2] = ++this.stamp;
    i32[(record + SOLVE.solved) >>> 2] = solved.address;
    this.kernel.solveChanged(workspace.address, record, stack.address, rootCount);
    this.count = ((i32[(record + SOLVE.solved) >>> 2] >>> 0) - solved.address) / SOLVED.bytes;
  }

  /** The address of a `SOLVED` record for each variable that the last solve reached. */
  get records(): number {
    return this.solved.address;
  }

  /** One of the variables that the last solve reached. */
  variable(index: number): number {
    return this.workspace.arena.i32[(this.solved.address + SOLVED.bytes * index + SOLVED.variable) >>> 2];
  }

  /** How far that solve moved it. */
  step(index: number): number {
    return Math.sqrt(this.workspace.arena.f64[(this.solved.address + SOLVED.bytes * index + SOLVED.squaredStep) >>> 3]);
  }
}

const program = programsBySize(() => shelved('partial solve', generate));

function generate() {
  const module = new ModuleBuilder();
  const solveFront = solveAndCompare(module);
  const stampOf = (solve: I32, variable: I32) => I32.load(I32.load(solve, SOLVE.stamps).add(variable.mul(4)));
  const visit = module.procedure('visitFront', (f, work, solve, address, stackTop) => {
    const front = new FrontCode(f, work, address);
    const unsolved = f.let(address.add(KEPT.unsolved));
    const needed = f.let(I32.load(unsolved));
    front.forRowVariables(({ index }) =>
      f.set(needed, needed.or(stampOf(solve, index).equals(I32.load(solve, SOLVE.stamp)))),
    );
    f.if(needed, () => {
      f.run(solveFront, work, solve, address);
      f.store(unsolved, 0, I32.of(0));
      front.forChildren((child) => {
        f.store(stackTop, 0, child);
        f.increase(stackTop, 4);
      });
    });
    return stackTop;
  });
  return module.compile<Kernel>({
    solveChanged: module.procedure('solveChanged', (f, work, solve, stack, count) => {
      const top = f.let(stack.add(count.mul(4)));
      f.while(top.greater(stack), () => f.set(top, f.call(visit, work, solve, I32.load(top.sub(4)), top.sub(4))));
    }),
  });
}

/** Adds `(work, solve, front)`, which solves for the pivots, and records how each has moved. */
function solveAndCompare(module: ModuleBuilder): Callee<undefined> {
  const substitute = solvePivots(module);
  return module.procedure('solveAndCompare', (f, work, solve, address) => {
    const [solution, previous, passedOn, solved] = [SOLVE.solution, SOLVE.previous, SOLVE.passedOn, SOLVE.solved].map(
      (field) => f.let(I32.load(solve, field)),
    );
    f.run(substitute, work, address, solution, 1);
    const dense = f.let(I32.load(work, WORK.top));
    new FrontCode(f, work, address).forPivots(({ index, record, size }) => {
      const first = f.let(I32.load(record, VARIABLE.offset));
      const forEntries = (body: (offset: I32) => void) => f.for(first, first.add(size.mul(8)), 8, body);
      const [step, distance] = [0, 0].map((zero) => f.let(F64.of(zero)));
      forEntries((offset) => {
        const value = f.let(F64.load(dense));
        const old = f.let(F64.load(solution.add(offset)));
        const weight = f.let(F64.load(I32.load(work, WORK.diagonal).add(offset)));
        const square = (difference: F64) => weight.mul(difference).mul(difference);
        f.set(step, step.add(square(f.let(value.sub(old)))));
        f.set(distance, distance.add(square(f.let(value.sub(F64.load(passedOn.add(offset)))))));
        f.store(previous.add(offset), 0, old);
        f.store(solution.add(offset), 0, value);
        f.increase(dense, 8);
      });
      f.store(solved, SOLVED.squaredStep, step);
      f.store(solved, SOLVED.variable, index);
      f.increase(solved, SOLVED.bytes);
      f.if(distance.greater(F64.load(solve, SOLVE.threshold)), () => {
        forEntries((offset) => f.store(passedOn.add(offset), 0, F64.load(solution.add(offset))));
        f.store(I32.load(solve, SOLVE.stamps).add(index.mul(4)), 0, I32.load(solve, SOLVE.stamp));
      });
    });
    f.store(solve, SOLVE.solved, solved);
  });
}
