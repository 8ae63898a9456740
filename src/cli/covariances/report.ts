import { Option } from 'commander';
import type { VertexId } from '../../../graph/ids.ts';
import { CONVENTIONS, type Convention } from '../../../graph/conventions/charts.ts';
import type { CovarianceBlock } from '../../../solvers/marginals/results.ts';

export const CONVENTION_FLAG = new Option('--convention <name>', 'the order and frames of the covariances')
  .choices(CONVENTIONS)
  .default('g2o');

/** What a command has found of the vertices that it was asked about. */
export interface Covariances {
  readonly convention: Convention;
  readonly undetermined: readonly VertexId[];
  readonly blocks: readonly CovarianceBlock[];
}

/** As they are in JSON, where ids are strings. */
export function covarianceFields({ convention, undetermined, blocks }: Covariances) {
  return {
    convention,
    undetermined: undetermined.map(String),
    blocks: blocks.map((block) => ({ ...block, row: String(block.row), column: String(block.column) })),
  };
}
