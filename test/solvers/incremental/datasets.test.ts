import { expect } from 'vitest';
import { replay } from '../../../solvers/incremental/replay.ts';
import { IncrementalSolver, optimize } from '../../../src/index.ts';
import { loadGraph } from '../../../src/node.ts';
import { dataPath, dataTest } from '../../data.ts';

/** g2o's, on the whole file. */
const MINIMA = {
  'pose2d/intel.g2o': 45.004696,
  'pose2d/manhattan3500_olson.g2o': 146.076745,
  'pose2d/city10000.g2o': 511.985164,
  'pose3d/sphere2500.g2o': 727.149667,
  'pose3d/parking-garage.g2o': 1.238691,
  'landmarks/victoria_park.g2o.gz': 389.787423,
};

for (const [file, minimum] of Object.entries(MINIMA)) {
  dataTest(`replaying ${file} is within 0.5% of the batch minimum at every 500th step, and at the last`, async () => {
    const slam = new IncrementalSolver();
    for (const { step, iterations } of replay((await loadGraph(dataPath(file))).store, slam)) {
      if (iterations > 10) expect.fail(`step ${step} took ${iterations} iterations`);
      if (step % 500 === 0) expect(slam.chi2()).toBeLessThan(1.005 * optimize(slam.toGraph()).chi2 + 1e-12);
    }
    expect(Math.abs(slam.chi2() / minimum - 1)).toBeLessThan(0.005);
  });
}
