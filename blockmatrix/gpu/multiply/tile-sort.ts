import type { GpuContext } from '../context.ts';
import { groupScanCode } from '../scan.ts';

/**
 * WGSL for a stable radix sort in workgroup memory, of a `TILE` of `ITEMS` keys a lane, two bits a pass. Every lane
 * calls `sortTile(lane, count, bits)`. The `keys` stay where they are, and `order[rank]` is the position of each.
 * It brings `scanGroup` for `vec4u` with it.
 */
export function tileSortCode(context: GpuContext, items: number): string {
  return /* wgsl */ `
    ${groupScanCode(context, 'vec4u')}
    const ITEMS = ${items}u;
    const TILE = ITEMS * LANES;
    var<workgroup> keys: array<u32, TILE>;
    var<workgroup> order: array<u32, TILE>;

    // One in the component of the key's digit.
    fn digitOf(position: u32, shift: u32) -> vec4u {
      return vec4u(vec4u((keys[position] >> shift) & 3) == vec4u(0, 1, 2, 3));
    }

    fn sortTile(lane: u32, count: u32, bits: u32) {
      let first = lane * ITEMS;
      let end = min(first + ITEMS, count);
      for (var rank = first; rank < end; rank++) { order[rank] = rank; }
      workgroupBarrier();
      for (var shift = 0u; shift < bits; shift += 2) {
        var own: array<u32, ITEMS>;
        var counts = vec4u();
        for (var rank = first; rank < end; rank++) {
          own[rank - first] = order[rank];
          counts += digitOf(order[rank], shift);
        }
        let scanned = scanGroup(lane, counts);
        let total = scanned.total;
        var next = scanned.before + vec4u(0, total.x, total.x + total.y, total.x + total.y + total.z);
        for (var rank = first; rank < end; rank++) {
          let digit = digitOf(own[rank - first], shift);
          order[dot(next, digit)] = own[rank - first];
          next += digit;
        }
        workgroupBarrier();
      }
    }`;
}
