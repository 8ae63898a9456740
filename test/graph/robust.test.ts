import { expect, test } from 'vitest';
import { KERNEL_NAMES, RobustKernel } from '../../graph/robust.ts';

test.each(KERNEL_NAMES)('the weight of %s is the derivative of its cost, which starts as chi2', (kernel) => {
  const robust = new RobustKernel({ kernel, width: 1.7 });
  expect(robust.cost(0)).toBe(0);
  expect(robust.weight(0)).toBe(1);
  for (let s = 0.01; s < 200; s *= 1.3) {
    const step = 1e-6 * s;
    expect((robust.cost(s + step) - robust.cost(s - step)) / (2 * step)).toBeCloseTo(robust.weight(s), 6);
    expect(robust.cost(1.3 * s) - robust.cost(s)).toBeLessThanOrEqual(0.3 * s * robust.weight(s) + 1e-12);
  }
});
