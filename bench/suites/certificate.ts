import { optimize } from '../../src/index.ts';
import { loadGraph } from '../../src/node.ts';
import type { Dataset } from '../datasets.ts';
import { blockslamCommand, run } from '../programs.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable } from '../table.ts';
import { fastestInTurns, timed, warmUp } from '../timing.ts';

const HEADER = [
  'file',
  'chi2',
  'lower bound',
  'proved',
  'warm ms',
  'certified',
  'ratio',
  'cold ms',
  'certified',
  'ratio',
];

export const certificate: Suite = {
  summary: 'the bound of --certify, and the time of a solve with it against one without',
  defaultFiles: [
    ...['manhattan3500_olson', 'city10000', 'ring', 'M3500a', 'intel', 'kitti_00'].map((name) => `pose2d/${name}.g2o`),
    ...['torus3D', 'smallGrid3D', 'sphere2500', 'parking-garage', 'cubicle'].map((name) => `pose3d/${name}.g2o`),
  ],
  async run(datasets, rounds) {
    const rows = [];
    for (const dataset of datasets) rows.push(await measure(dataset, rounds));
    console.log(`\n${formatTable(HEADER, rows)}`);
  },
};

async function measure({ name, path }: Dataset, rounds: number): Promise<string[]> {
  console.error(name);
  const graph = await loadGraph(path);
  const warmSides = [false, true].map((certify) => () => {
    const copy = graph.clone();
    return timed(() => optimize(copy, { certify }));
  });
  warmSides.forEach(warmUp);
  const warm = fastestInTurns(warmSides, rounds);
  const coldSides = [[], ['--certify']].map((flags) => () => {
    const { stdout } = run(blockslamCommand('optimize', path, '--json', '--quiet', ...flags));
    return { seconds: Number(JSON.parse(stdout).seconds.solve) };
  });
  const cold = fastestInTurns(coldSides, rounds);
  const { chi2, certificate } = warm[1].result;
  return [
    name,
    ...[chi2, certificate?.lowerBound ?? undefined].map((figure) => formatFigure(figure, 4)),
    certificate?.proved ? 'yes' : 'no',
    ...[warm, cold].flatMap(([plain, certified]) => [
      ...[plain, certified].map(({ seconds }) => formatFigure(1000 * seconds, 1)),
      formatFigure(certified.seconds / plain.seconds, 2),
    ]),
  ];
}
