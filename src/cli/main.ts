import { runProgram, type Commands } from './program.ts';

const COMMANDS: Commands = {
  optimize: () => import('./commands/optimize.ts'),
  incremental: () => import('./commands/incremental.ts'),
  info: () => import('./commands/info.ts'),
  marginals: () => import('./commands/marginals.ts'),
  convert: () => import('./commands/convert.ts'),
  view: () => import('./commands/view.ts'),
  simulate: () => import('./commands/simulate.ts'),
  matrix: () => import('./commands/matrix.ts'),
  g2o: () => import('./commands/g2o.ts'),
};

export function main(parameters: readonly string[]): Promise<void> {
  return runProgram(COMMANDS, parameters);
}
