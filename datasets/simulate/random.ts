/** The fractional part of the golden ratio: stepping by it visits all 2³² states. */
const STEP = 0x9e3779b9;

/** Seeded pseudo-random numbers: a counter, scrambled by multiplying and shifting. */
export class Random {
  private state: number;

  constructor(seed: number) {
    this.state = scramble(scramble(seed / 2 ** 32) ^ seed);
  }

  /** In (0, 1). */
  uniform(): number {
    this.state = (this.state + STEP) | 0;
    return (scramble(this.state) + 0.5) / 2 ** 32;
  }

  between(low: number, high: number): number {
    return low + (high - low) * this.uniform();
  }

  /** A whole number from 0 to `count` − 1. */
  below(count: number): number {
    return Math.floor(count * this.uniform());
  }

  /** Standard normal, by the Box-Muller transform. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }
}

function scramble(bits: number): number {
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}
