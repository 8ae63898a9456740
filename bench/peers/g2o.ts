import { readFileSync } from 'node:fs';
import { BenchError } from '../bench-error.ts';
import { BATCH_ITERATIONS, type Contender, type Solution } from '../contender.ts';
import { run, type Command } from '../programs.ts';
import type { Peer } from './peer.ts';

/** Eigen's solvers have no suffix. */
const LIBRARY_SUFFIXES = ['', '_cholmod', '_csparse'];

export const G2O_PROGRAM = process.env.G2O || 'g2o';

/** One way for g2o to solve a file. */
export interface G2oRun {
  readonly path: string;
  readonly solver: string;
  readonly iterations: number;
  /** For the gauge, and for the start unless that is the file's. */
  readonly flags: readonly string[];
}

export function findG2o(): Peer {
  installedSolvers();
  return { name: 'g2o', backEnds: ({ path }) => gaussNewtonRuns(path, BATCH_ITERATIONS).map(g2oContender) };
}

/** From the file's estimates, with each solver that suits it. */
export function gaussNewtonRuns(path: string, iterations: number): G2oRun[] {
  const text = readFileSync(path, 'latin1');
  const [installed, flags] = [installedSolvers(), gaugeFlags(text)];
  return solversFor(text)
    .filter((solver) => installed.has(solver))
    .map((solver) => ({ path, solver, iterations, flags }));
}

/** `-v` gives g2o's own clock. It also adds a chi2 to each iteration, off that clock, so a whole process omits it. */
export function g2oContender(way: G2oRun): Contender {
  return {
    backEnd: way.solver,
    solve() {
      const steps = g2oSteps(way);
      if (steps.length < way.iterations) throw new BenchError(`it did not finish ${way.iterations} iterations`);
      return steps[way.iterations - 1];
    },
    command: (output) => [...commandOf(way), '-o', output, way.path],
  };
}

/** The chi2 after each iteration, and g2o's clock. */
export function g2oSteps(way: G2oRun): Solution[] {
  const { stderr } = run([...commandOf(way), '-v', way.path]);
  if (stderr.includes('Cholesky failed')) throw new BenchError('its factorisation failed');
  const steps = stderr.matchAll(/^iteration= \d.*chi2= (\S+).*cumTime= (\S+)/gm);
  return Array.from(steps, ([, chi2, seconds]) => ({ seconds: Number(seconds), chi2: Number(chi2) }));
}

function commandOf({ solver, iterations, flags }: G2oRun): Command {
  return [G2O_PROGRAM, '-solver', solver, '-i', String(iterations), ...flags];
}

function installedSolvers(): Set<string> {
  return new Set(run([G2O_PROGRAM, '-listSolvers']).stdout.split(/\s+/));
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
