import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expectClose } from '../solvers/marginals/oracle.ts';
import { blockslam } from './command.ts';
import { scratchFolder } from './scratch.ts';

const BIG_ID = '18446744073709551615';
/** A quarter turn with the sigmas 0.1, 0.2 and 0.5, a point that is seen, and one with a bearing alone. */
const MAP = `VERTEX_SE2 0 0 0 0
VERTEX_SE2 ${BIG_ID} 1 0 1.5707963267948966
VERTEX_XY 5 2 2
VERTEX_XY 6 1 1
EDGE_SE2 0 ${BIG_ID} 1 0 1.5707963267948966 100 0 0 25 0 4
EDGE_SE2_XY 0 5 2 2 16 0 16
EDGE_BEARING_SE2_XY 0 6 0.7853981633974483 1
`;

interface Block {
  row: string;
  column: string;
  values: number[][];
}

function json(commandLine: string, input = MAP, folder = scratchFolder()) {
  const { stdout, status } = blockslam(folder, `${commandLine} --json`, input);
  expect(status).toBe(0);
  return JSON.parse(stdout) as { blocks: Block[] };
}

test('the table gives standard deviations under their order and frame, and names what is undetermined', () => {
  const { stdout, stderr } = blockslam(scratchFolder(), 'marginals - --convention gtsam', MAP);
  expect(stdout).toContain('x, y, theta (gtsam convention): translation in the body frame');
  expect(stdout).toMatch(new RegExp(`${BIG_ID} +0.1000 +0.2000 +0.5000`));
  expect(stdout).toMatch(/6 +undetermined/);
  expect(stderr.match(/Point2 6 is free/g)).toHaveLength(1);
});

test('--joint gives every ordered pair of the named vertices', () => {
  const result = json(`marginals - --no-optimize --joint --vertex ${BIG_ID} --vertex 5 --vertex 6`);
  expect(result).toMatchObject({ convention: 'g2o', undetermined: ['6'], seconds: { recover: expect.any(Number) } });
  expect(result.blocks.map(({ row, column, values }) => [row, column, values.length, values[0].length])).toEqual([
    [BIG_ID, BIG_ID, 3, 3],
    [BIG_ID, '5', 3, 2],
    ['5', BIG_ID, 2, 3],
    ['5', '5', 2, 2],
  ]);
  expect(result.blocks[0].values[0][0]).toBeCloseTo(0.04, 12);
});

test('-o writes JSON or CSV, and a bad request writes nothing', () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'map.g2o'), MAP);
  const printed = json('marginals map.g2o -o out.json', '', folder);
  expect(JSON.parse(readFileSync(join(folder, 'out.json'), 'utf8'))).toEqual(printed);
  blockslam(folder, 'marginals map.g2o -o out.csv');
  const lines = readFileSync(join(folder, 'out.csv'), 'utf8').trim().split('\n');
  expect(lines).toHaveLength(4);
  expect(lines[2]).toBe('5,5,g2o,x y,the world frame,x y,the world frame,0.0625,0,,0,0.0625,,,,');

  const unknown = blockslam(folder, 'marginals map.g2o --vertex 77 -o none.json');
  expect([unknown.status, unknown.stderr]).toEqual([
    2,
    expect.stringContaining('there is no vertex 77, which --vertex names'),
  ]);
  expect(existsSync(join(folder, 'none.json'))).toBe(false);
  expect(blockslam(folder, 'marginals map.g2o -o out.txt').status).toBe(2);
  expect(blockslam(folder, 'marginals - --no-optimize', 'EDGE_SE2 0 1 1 0 0 1 0 0 1 0 1').stderr).toContain(
    'no estimate',
  );
});

test("incremental --marginals ends with the blocks of the last step's estimates", () => {
  const folder = scratchFolder();
  blockslam(folder, 'simulate landmarks --poses 60 -o map.g2o');
  const tracked = json('incremental map.g2o --marginals --convention ros -o last.g2o', '', folder).blocks;
  const fresh = json('marginals last.g2o --no-optimize --convention ros', '', folder).blocks;
  expect(tracked.map(({ row }) => row)).toEqual(fresh.map(({ row }) => row));
  tracked.forEach(({ values }, at) => expectClose(values, fresh[at].values, 1e-6));
});

test("it takes optimize's --device, and compresses as optimize does", () => {
  const folder = scratchFolder();
  expect(json('marginals - --device cpu -o blocks.csv.bz2', MAP, folder).blocks).toEqual(json('marginals -').blocks);
  expect(readFileSync(join(folder, 'blocks.csv.bz2'), 'latin1')).toMatch(/^BZh/);
});

test.each(['marginals -', 'incremental - --marginals'])(
  '%s goes over to QR, unless --linear says not to',
  (command) => {
    const stiff = 'EDGE_SE2 0 1 1 0 0 1 0 0 1 0 1\nEDGE_SE2 1 2 1 0 0 1e16 0 0 1e16 0 1e16\n';
    const { linear, warnings, blocks } = json(command, stiff);
    expect([linear, warnings]).toEqual(['qr', []]);
    expect(blocks[1].values[0][0]).toBeCloseTo(1, 10);
    expect(json(`${command} --linear cholesky`, stiff)).toMatchObject({
      linear: 'cholesky',
      warnings: expect.arrayContaining([expect.stringMatching(/:2: Precision is lost, so there is no covariance/)]),
    });
  },
);
