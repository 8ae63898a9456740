import { partialCholesky, tiledParts } from '../../blockmatrix/kernels/partial-cholesky.ts';
import { DOUBLE, SINGLE, type Precision } from '../../blockmatrix/kernels/precision.ts';
import { stripsOf } from '../../blockmatrix/kernels/strips.ts';
import { ModuleBuilder, programsBySize, type Program } from '../../blockmatrix/wasm/module.ts';
import { shelved } from '../../blockmatrix/wasm/shelf.ts';
import { I32 } from '../../blockmatrix/wasm/values.ts';
import { assembleFront, locateFront } from './assemble.ts';
import { addStrips, mapChild } from './extend-add.ts';
import { FrontCode } from './front-code.ts';
import { FRONT, WORK } from './records.ts';
import { backwardFront, forwardFront, solvePivots } from './substitute.ts';

/** Wider blocks gain nothing from unrolling. */
const WIDEST_UNROLLED = 7;

/** A schedule is an array of the addresses of `count` fronts, children before parents. */
export interface FactorKernel {
  /** Returns the number of pivots held. */
  factorize(work: number, schedule: number, count: number): number;
  // The steps of one front, for a team to share. `mapChild`, `addStrips` and `TiledParts` describe them.
  startFront(work: number, front: number): void;
  mapChild(work: number, front: number, child: number): void;
  addStrips(work: number, child: number, begin: number, end: number): void;
  finishColumns(panel: number, columns: number, floors: number, ...ranges: number[]): number;
  updateStrips(panel: number, columns: number, update: number, begin: number, end: number): void;
}

export interface SolveKernels {
  forward(work: number, schedule: number, count: number, vector: number): void;
  /** Runs the schedule from its end. If `carried` is 1, it starts from the right-hand side that was factorised. */
  backward(work: number, schedule: number, count: number, vector: number, carried: number): void;
}

/** The program for a matrix with blocks of these sizes. Any of them factorises any matrix, only more slowly. */
export function factorProgram(blockSizes: Iterable<number>, precision: Precision = DOUBLE): Program<FactorKernel> {
  return factorPrograms(precision.entry, ...[...blockSizes].filter((size) => size <= WIDEST_UNROLLED).sort());
}

export function solveProgram(precision: Precision = DOUBLE): Program<SolveKernels> {
  return solvePrograms(precision.entry);
}

const withEntry = (bytes: number): Precision => (bytes === DOUBLE.entry ? DOUBLE : SINGLE);
const factorPrograms = programsBySize((entry, ...sizes) =>
  shelved(`factor f${8 * entry} ${sizes}`, () => generateFactor(withEntry(entry), sizes)),
);
const solvePrograms = programsBySize((entry) => shelved(`solve f${8 * entry}`, () => generateSolve(withEntry(entry))));

function generateFactor(precision: Precision, sizes: number[]): Program<FactorKernel> {
  const widths = [...new Set(sizes.flatMap((size) => [size, 2 * size]))].filter((width) => width <= WIDEST_UNROLLED);
  const module = new ModuleBuilder();
  const [locate, map, add] = [locateFront, mapChild, addStrips].map((part) => part(module, precision));
  const assemble = assembleFront(module, precision, sizes);
  const parts = tiledParts(module, precision);
  const eliminate = partialCholesky(module, widths, precision, parts);
  const startFront = module.procedure('startFront', (f, work, address) => {
    f.run(locate, work, address);
    f.run(assemble, work, address);
  });
  const factorFront = module.procedure('factorFront', (f, work, address) => {
    const front = new FrontCode(f, work, address);
    f.run(startFront, work, address);
    front.forChildren((child) => {
      f.run(map, work, address, child);
      f.run(add, work, child, 0, stripsOf(I32.load(child, FRONT.rows).add(1)));
    });
    return f.call(eliminate, front.panel, front.columns, front.rows.add(1), front.update, I32.load(work, WORK.top));
  });
  const factorize = module.procedure('factorize', (f, work, schedule, count) => {
    const held = f.let(0);
    f.for(schedule, schedule.add(count.mul(4)), 4, (at) => f.increase(held, f.call(factorFront, work, I32.load(at))));
    return held;
  });
  return module.compile<FactorKernel>({ factorize, startFront, mapChild: map, addStrips: add, ...parts });
}

function generateSolve(precision: Precision): Program<SolveKernels> {
  const module = new ModuleBuilder();
  const forward = forwardFront(module, precision);
  const backward = backwardFront(module, solvePivots(module, precision));
  return module.compile<SolveKernels>({
    forward: module.procedure('forward', (f, work, schedule, count, vector) => {
      f.for(schedule, schedule.add(count.mul(4)), 4, (at) => f.run(forward, work, I32.load(at), vector));
    }),
    backward: module.procedure('backward', (f, work, schedule, count, vector, carried) => {
      f.while(count, () => {
        f.increase(count, -1);
        f.run(backward, work, I32.load(schedule.add(count.mul(4))), vector, carried);
      });
    }),
  });
}
