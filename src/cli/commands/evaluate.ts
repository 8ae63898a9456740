import { basename } from 'node:path';
import { Option, type Command } from 'commander';
import { InputError } from '../../../graph/errors.ts';
import { ALIGNMENTS, compare, type EvaluateOptions, type Evaluation } from '../../evaluation/evaluate.ts';
import type { ErrorStatistics } from '../../evaluation/statistics.ts';
import { isStandardOutput, writeFile } from '../../node/write-file.ts';
import { drawComparison } from '../../viewer/comparison.ts';
import { addInputFlags, formatOption, readInput, type InputFlags } from '../input.ts';
import { checkOutput, exitingOnSignals, printSummary } from '../output.ts';
import { formatRows, printJson, printWarning } from '../print.ts';
import { wholeNumber } from '../values.ts';

const DIGITS = 6;
const COLUMN_WIDTH = 13;

interface Flags extends InputFlags, Required<EvaluateOptions> {
  readonly truthFormat?: string;
  readonly output?: string;
  readonly json?: boolean;
}

export function define(command: Command): void {
  command
    .description('score a trajectory against the true one: ATE and RPE, as evo defines them')
    .argument('<estimate>', 'a TUM, KITTI or EuRoC trajectory, or a graph; may be compressed; - is standard input')
    .argument('<truth>', 'the same, for the true poses')
    .addOption(
      new Option('--align <how>', 'how the estimate is laid on the truth').choices(ALIGNMENTS).default('rigid'),
    )
    .option('--delta <n>', 'how many paired poses each relative error spans', wholeNumber, 1)
    .option('-o, --output <file>', 'draw both paths in an .svg picture; - is standard output');
  addInputFlags(command);
  command
    .addOption(formatOption('--truth-format <name>', "the truth's format, if it is not that of --format"))
    .option('--json', 'print the result as JSON')
    .action(run);
}

async function run(estimatePath: string, truthPath: string, flags: Flags): Promise<void> {
  const { align, delta, output, format, truthFormat = format } = flags;
  if (estimatePath === '-' && truthPath === '-') throw new InputError('Only one of the two can be standard input.');
  if (output !== undefined && !isStandardOutput(output) && !/\.svg$/i.test(output))
    throw new InputError('the picture is saved as .svg. Name such a file.', { file: output });
  await checkOutput(flags);

  const { graph: estimate } = await readInput([estimatePath], flags);
  const { graph: truth } = await readInput([truthPath], { ...flags, format: truthFormat });
  const comparison = compare(estimate, truth, { align, delta });
  const { evaluation } = comparison;
  evaluation.warnings.forEach(printWarning);
  if (output !== undefined) {
    const picture = drawComparison(`${basename(estimatePath)} against ${basename(truthPath)}`, comparison);
    await exitingOnSignals(() => writeFile(output, [Buffer.from(picture)]));
  }

  const warnings = [...estimate.warnings, ...truth.warnings, ...evaluation.warnings];
  if (flags.json) printJson({ ...evaluation, warnings });
  else printSummary(describe(evaluation, flags), flags);
}

function describe({ poses, pairedBy, alignment, ate, rpe }: Evaluation, { align, delta }: Flags): string {
  const columns = (cells: string[]) =>
    cells
      .map((cell) => cell.padEnd(COLUMN_WIDTH))
      .join('')
      .trimEnd();
  const figures = (errors: ErrorStatistics) => columns(Object.values(errors).map((value) => value.toPrecision(DIGITS)));
  return formatRows([
    ['poses', `${poses}, paired by ${pairedBy}`],
    ['alignment', align === 'similarity' ? `${align}, with scale ${alignment.scale.toPrecision(DIGITS)}` : align],
    ['', columns(Object.keys(ate))],
    ['ATE', figures(ate)],
    [`RPE over ${delta}`, figures(rpe)],
  ]);
}
