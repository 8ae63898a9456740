import { readFileSync } from 'node:fs';
import { BenchError } from '../bench-error.ts';
import { BATCH_ITERATIONS, type Contender } from '../contender.ts';
import type { Dataset } from '../datasets.ts';
import { run, type Command } from '../programs.ts';
import { fastest } from '../timing.ts';
import { fastestBackEnd, type Peer } from './peer.ts';

/** Eigen's solvers have no suffix. */
const LIBRARY_SUFFIXES = ['', '_cholmod', '_csparse'];

export const G2O_PROGRAM = process.env.G2O || 'g2o';

export function findG2o(): Peer {
  const installed = new Set(run([G2O_PROGRAM, '-listSolvers']).stdout.split(/\s+/));
  return {
    name: 'g2o',
    backEnds({ path }) {
      const text = readFileSync(path, 'latin1');
      const gauge = gaugeFlags(text);
      return solversFor(text)
        .filter((solver) => installed.has(solver))
        .map((solver) => contender([G2O_PROGRAM, '-i', String(BATCH_ITERATIONS), ...gauge], solver, path));
    },
  };
}

/** A fifth of g2o's fastest batch time: the unit that carries other optimizers' times from machine to machine. */
export function g2oIterationSeconds(g2o: Peer, dataset: Dataset, rounds: number): number {
  const { solve } = fastestBackEnd(g2o, dataset);
  return fastest(Array.from({ length: rounds }, solve)).seconds / BATCH_ITERATIONS;
}

/** The fixed-size solvers eliminate landmarks first, which can be far slower than leaving them to the ordering. */
function solversFor(text: string): string[] {
  const families = [/^VERTEX_SE2\s/m.test(text) ? 'gn_fix3_2' : 'gn_fix6_3'];
  if (/^VERTEX_(XY|XYZ|TRACKXYZ)\s/m.test(text)) families.push('gn_var');
  return families.flatMap((family) => LIBRARY_SUFFIXES.map((suffix) => family + suffix));
}

/** Gauss-Newton's steps depend on which pose is fixed, and g2o would not choose the lowest, as the others do. */
function gaugeFlags(text: string): string[] {
  if (/^(FIX|EDGE_\w*PRIOR\w*)\s/m.test(text)) return [];
  let lowest = Infinity;
  for (const [, id] of text.matchAll(/^VERTEX_SE[23]\S*\s+(\d+)/gm)) lowest = Math.min(lowest, Number(id));
  return lowest === Infinity ? [] : ['-gaugeList', String(lowest)];
}

/** `-v` gives g2o's own clock. It also adds a chi2 to each iteration, off that clock, so a whole process omits it. */
function contender(g2o: Command, solver: string, path: string): Contender {
  return {
    backEnd: solver,
    solve() {
      const { stderr } = run([...g2o, '-solver', solver, '-v', path]);
      const iterations = [...stderr.matchAll(/^iteration=.*chi2= (\S+).*cumTime= (\S+)/gm)];
      if (iterations.length < BATCH_ITERATIONS || stderr.includes('Cholesky failed')) {
        throw new BenchError(`it did not finish ${BATCH_ITERATIONS} iterations`);
      }
      const [, chi2, seconds] = iterations[BATCH_ITERATIONS - 1];
      return { seconds: Number(seconds), chi2: Number(chi2) };
    },
    command: (output) => [...g2o, '-solver', solver, '-o', output, path],
  };
}
