import { expect } from 'vitest';
import { minimumDegree } from '../../../factor/cholesky/plan-matrix.ts';
import { dataTest } from '../../data.ts';
import { datasetGraph } from './datasets.ts';
import { factorCost, isPermutation } from './graphs.ts';

const MARGIN = 1.1;

/** `factorCost` of the order that SuiteSparse 5.12's `amd_order` gives each block graph, with its default settings. */
const SUITESPARSE_AMD = {
  'pose2d/intel.g2o': { blocks: 6_308, flops: 1_118_196 },
  'pose2d/manhattan3500_olson.g2o': { blocks: 18_513, flops: 6_497_977 },
  'pose2d/city10000.g2o': { blocks: 110_664, flops: 87_972_782 },
  'pose3d/sphere2500.g2o': { blocks: 40_671, flops: 384_020_296 },
  'pose3d/parking-garage.g2o': { blocks: 10_556, flops: 21_538_031 },
  'pose3d/torus3D.g2o': { blocks: 83_932, flops: 1_236_691_832 },
  'landmarks/dlr.g2o': { blocks: 29_474, flops: 4_643_625 },
  'landmarks/victoria_park.g2o.gz': { blocks: 21_708, flops: 2_997_423 },
  'landmarks/world.g2o': { blocks: 22_119, flops: 64_195_091 },
};

for (const [file, amd] of Object.entries(SUITESPARSE_AMD)) {
  dataTest(`fill and flops are at most 10% above SuiteSparse AMD's on ${file}`, () => {
    const graph = datasetGraph(file);
    const { order } = minimumDegree(graph);
    expect(isPermutation(order, graph.sizes.length)).toBe(true);
    const { blocks, flops } = factorCost(graph, order);
    expect(blocks / amd.blocks).toBeLessThanOrEqual(MARGIN);
    expect(flops / amd.flops).toBeLessThanOrEqual(MARGIN);
  });
}
