import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Arena, MemoryLimitError } from '../../../blockmatrix/wasm/arena.ts';
import { Heap } from '../../../blockmatrix/wasm/heap.ts';

test('an arena keeps its contents as it grows', () => {
  const arena = new Arena();
  const address = arena.allocate(16);
  arena.doubles(address, 2).set([1.5, -2]);
  arena.allocate(50e6);
  expect([...arena.doubles(address, 2)]).toEqual([1.5, -2]);
});

test('more than 4 GiB is refused with the size, and the arena still works', () => {
  const arena = new Arena();
  expect(() => arena.allocate(6 * 2 ** 30, 'its factor', 'Try less.')).toThrow(
    /its factor.*6\.00 GiB.*4 GiB.*Try less/,
  );
  expect(() => new Heap(arena).allocate(2 ** 33)).toThrow(MemoryLimitError);
  expect(arena.allocate(8)).toBeLessThan(1024);
});

test('reused bytes serve the allocations that fit in them, and only until the work ends', () => {
  const arena = new Arena();
  const idle = arena.allocate(1024);
  const top = arena.size;
  const addresses = arena.reuse(idle, 1024, () => [500, 600, 500, 1].map((bytes) => arena.allocate(bytes)));
  expect(addresses).toEqual([idle, top, idle + 512, top + 608]);
  expect(() => arena.reuse(idle, 1024, () => arena.allocate(2 ** 33))).toThrow(MemoryLimitError);
  expect(arena.allocate(8)).toBe(top + 640);
});

test('a lent arena is not lent again while it is in use', () => {
  Arena.lend(() => undefined);
  Arena.lend((outer) => Arena.lend((inner) => expect(inner).not.toBe(outer)));
});

test('pieces of a heap never overlap, and freed ones are used again', () => {
  const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 300 }), fc.integer({ min: 1, max: 1e5 })), {
    maxLength: 60,
  });
  fc.assert(
    fc.property(sizes, (list) => {
      const heap = new Heap(new Arena());
      const allocateAll = () => list.map((bytes) => ({ bytes, address: heap.allocate(bytes) }));
      for (const { address, bytes } of allocateAll()) heap.free(address, bytes);
      const used = heap.arena.size;
      const pieces = allocateAll().sort((one, other) => one.address - other.address);
      expect(heap.arena.size).toBe(used);
      pieces.forEach(({ address, bytes }, at) =>
        expect(address + bytes).toBeLessThanOrEqual(pieces[at + 1]?.address ?? used),
      );
      expect(used).toBeLessThanOrEqual(list.reduce((sum, bytes) => sum + 1.25 * bytes + 32, 128));
    }),
    { seed: 4, numRuns: 50 },
  );
});
