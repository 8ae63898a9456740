import { describe, expect, test } from 'vitest';
import { Graph, IncrementalSolver, Point2, PointPrior2 } from '../../src/index.ts';

describe.each(Object.entries({ Graph, IncrementalSolver }))('addVertex of %s', (_, Target) => {
  test.each([
    [{ fix: true }, 'there is no option "fix"; there are fixed, lower, upper, time'],
    [{ fixed: true, estimate: [1, 2] }, 'there is no option "estimate"; there are fixed, lower, upper, time'],
    [{ fixed: 'false' }, 'fixed is "false", not true or false'],
    [{ fixed: [true] }, 'fixed must be true or false for each of the 2 entries of the increment, not [true]'],
    [{ fixed: NaN }, 'fixed is NaN, not true or false'],
    [true, 'the options must be an object such as { fixed: true }, found true'],
    ['fixed', 'the options must be an object such as { fixed: true }, found "fixed"'],
    [null, 'the options must be an object such as { fixed: true }, found null'],
  ])('refuses %o, and adds nothing', (options, cause) => {
    const target = new Target();
    expect(() => target.addVertex(Point2, 7, [0, 0], options)).toThrow(
      expect.objectContaining({ name: 'InputError', vertex: 7, message: `Point2 7: ${cause}.` }),
    );
    expect(target.hasVertex(7)).toBe(false);
  });

  function isFixedWith(options) {
    const target = new Target();
    target.addVertex(Point2, 7, [0, 0], options);
    target.addEdge(PointPrior2, [7], [1, 1]);
    if (target instanceof Graph) return target.vertex(7).fixed;
    target.update();
    return target.toGraph().vertex(7).fixed;
  }

  test.each([
    [undefined, false],
    [false, false],
    [{}, false],
    [{ fixed: undefined }, false],
    [{ fixed: null }, false],
    [{ fixed: false }, false],
    [{ fixed: 0 }, false],
    [{ fixed: true }, true],
    [{ fixed: 1 }, true],
  ])('takes %o for fixed: %s', (options, fixed) => {
    expect(isFixedWith(options)).toBe(fixed);
  });

  test("takes another graph's vertex for its options", () => {
    const other = new Graph();
    other.addVertex(Point2, 7, [0, 0], { fixed: true });
    expect(isFixedWith(other.vertex(7))).toBe(true);
  });
});
