import { basename, extname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Option, type Command } from 'commander';
import { readFiles } from '../../../datasets/read.ts';
import type { TextFile } from '../../../datasets/text/text-file.ts';
import { InputError } from '../../../graph/errors.ts';
import { CHOICES } from '../../../solvers/batch/options.ts';
import { loadTexts } from '../../node/load.ts';
import { writeFile } from '../../node/write-file.ts';
import { nameOfFiles } from '../../viewer/names.ts';
import { FIRST_SAMPLE } from '../../viewer/samples.ts';
import { Session, type SolveChoices } from '../../viewer/session.ts';
import { drawStill } from '../../viewer/still.ts';
import { addInputFlags, FILES_HELP, type InputFlags } from '../input.ts';
import { checkOutput, exitingOnSignals, printSummary } from '../output.ts';
import { assemblePage } from '../page.ts';
import { printJson, printWarning } from '../print.ts';

const FORMATS = { '.html': 'html', '.htm': 'html', '.svg': 'svg' } as Record<string, string | undefined>;

interface Flags extends InputFlags, Pick<SolveChoices, 'robust'> {
  readonly output: string;
  readonly outputFormat?: string;
  readonly optimize?: boolean;
  readonly covariances?: boolean;
  readonly json?: boolean;
}

export function define(command: Command): void {
  command
    .description('make a page that shows and solves a graph, or a still picture')
    .argument('[file...]', `${FILES_HELP}; without one, a simulated graph`)
    .option('-o, --output <file>', 'an .html page or an .svg picture; - is standard output', 'map.html')
    .addOption(
      new Option('--output-format <name>', 'the format, if not told from the extension').choices(['html', 'svg']),
    )
    .option('--optimize', 'solve as the page opens; a picture shows before and after')
    .addOption(
      new Option('--robust <kernel>', 'solve robustly, and mark the outliers')
        .choices(CHOICES.robust)
        .implies({ optimize: true }),
    )
    .option('--covariances', 'draw 95% ellipses');
  addInputFlags(command);
  command.option('--json', 'print the summary as JSON').action(run);
}

async function run(paths: string[], flags: Flags): Promise<void> {
  const { output, format, optimize = false, robust, covariances = false } = flags;
  const outputFormat = flags.outputFormat ?? (output === '-' ? 'html' : FORMATS[extname(output).toLowerCase()]);
  if (!outputFormat)
    throw new InputError('a view is saved as .html or .svg. Name one, or give --output-format.', { file: output });
  await checkOutput({ output, json: flags.json });

  const texts = await loadTexts(paths);
  // A page gets passed on, so it does not tell which folders its files were in.
  const shown = texts.map((text): TextFile => ({ ...text, name: basename(text.name ?? '') }));
  const session =
    texts.length > 0 ? new Session(readFiles(texts, flags), nameOfFiles(shown)) : Session.ofSample(FIRST_SAMPLE);
  const warnings = new Set(session.warnings);
  const content =
    outputFormat === 'svg'
      ? await picture(session, flags, warnings)
      : await assemblePage(session.name, shown, { format, optimize, robust, covariances });
  warnings.forEach((warning) => printWarning(warning));
  await exitingOnSignals(() => writeFile(output, [Buffer.from(content)]));

  const { vertexCount: vertices, edgeCount: edges } = session.graph;
  if (flags.json) printJson({ output, vertices, edges, warnings: [...warnings] });
  else if (output !== '-') printSummary(`Open ${pathToFileURL(resolve(output))}`, flags);
}

async function picture(
  session: Session,
  { optimize, robust, covariances }: Flags,
  warnings: Set<string>,
): Promise<string> {
  const solution = optimize ? await session.optimize({ robust }) : undefined;
  for (const warning of solution?.summary.warnings ?? []) warnings.add(warning);
  return drawStill(session, solution?.frame, covariances ? session.ellipses() : []);
}
