import type { Random } from './random.ts';

/** Metres from one crossing to the next. */
const BLOCK = 4;
const EAST = [1, 0, -1, 0];
const NORTH = [0, 1, 0, -1];
const HEADINGS = [0, Math.PI / 2, Math.PI, -Math.PI / 2];

/** The side of a square town in which a drive of so many metres passes most places two or three times. */
export function townSide(steps: number): number {
  return BLOCK * Math.max(1, Math.round(Math.sqrt(steps) / BLOCK));
}

/** Drives at random along the streets of a square town, a metre a step. Yields `[x, y, θ]`, with whole x and y. */
export function* drive(steps: number, side: number, random: Random): Generator<number[]> {
  let [x, y, direction] = [0, 0, 0];
  const staysInTown = (way: number) =>
    Math.min(x + EAST[way], y + NORTH[way]) >= 0 && Math.max(x + EAST[way], y + NORTH[way]) <= side;
  for (let step = 0; step < steps; step++) {
    yield [x, y, HEADINGS[direction]];
    if (x % BLOCK === 0 && y % BLOCK === 0) {
      const ways = [direction, direction, (direction + 1) % 4, (direction + 3) % 4].filter(staysInTown);
      direction = ways[random.below(ways.length)];
    }
    x += EAST[direction];
    y += NORTH[direction];
  }
}
