import { expect, test } from 'vitest';
import { Arena, MemoryLimitError } from '../../../blockmatrix/wasm/arena.ts';
import { passesOf, resident } from '../../../blockmatrix/wasm/pass.ts';
import compiled from './assembly/sample.ts?wasm';

const passes = passesOf(compiled);
const PLAIN = { isSquared: false, isNegated: false, factor: 1, keys: undefined };

test.each([
  ['its own', () => new Arena()],
  ['shared', () => new Arena({ size: 1 })],
])('records and arrays go in and come out, with memory that is %s', (_, makeArena) => {
  const arena = makeArena();
  const { size } = arena;
  const options = { isSquared: true, isNegated: false, factor: 0.5, keys: Int32Array.of(2, 0, 2) };
  expect(passes.tally(arena, Float64Array.of(1, 2, 3), 3, options)).toEqual({
    ...{ isEmpty: false, hasKeys: true, logarithm: Math.log(0.5) },
    ...{ counts: Int32Array.of(1, 0, 2), sums: Float64Array.of(2, 0, 5), flags: Uint8Array.of(200, 0, 200) },
  });
  expect(passes.tally(arena, new Float64Array(0), 1, PLAIN)).toMatchObject({ isEmpty: true, hasKeys: false });
  expect(arena.size).toBe(size);
});

test('a pass grows the arena, and is refused beyond its limit', () => {
  const arena = new Arena();
  const { size } = arena;
  expect(passes.tally(arena, new Float64Array(1e6).fill(2), 1e6, PLAIN).sums[0]).toBe(2e6);
  expect(() => passes.reallocate(arena, 2 ** 31 - 1)).toThrow(MemoryLimitError);
  expect(arena.size).toBe(size);
});

test('a resident array is changed in place, above 2 GiB too', () => {
  const arena = new Arena();
  arena.allocate(2 ** 31);
  const address = resident(arena, Int32Array.of(1, -2, 3));
  passes.double(arena, address);
  expect(Array.from(arena.integers(address, 3))).toEqual([2, -4, 6]);
  expect(passes.tally(arena, Float64Array.of(1, 2), 1, PLAIN).sums[0]).toBe(3);
});

test('what a pass releases is used again, in reused bytes too', () => {
  const arena = new Arena();
  expect(passes.reallocate(arena, 100)).toBe(0);
  const idle = arena.allocate(4096);
  arena.reuse(idle, 4096, () => {
    expect(passes.reallocate(arena, 100)).toBe(0);
    expect(arena.allocate(8)).toBe(idle);
  });
});
