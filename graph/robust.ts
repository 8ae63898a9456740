import { InputError } from './errors.ts';

/** ρ, and its derivative, as functions of an edge's chi2 `s` and the width. Near zero, ρ(s) = s. */
interface KernelFunctions {
  cost(s: number, width: number): number;
  weight(s: number, width: number): number;
}

/** Hampel's second and third corners, as multiples of the first. */
const HAMPEL_FLAT = 2;
const HAMPEL_END = 4;

/** Each has the width that g2o gives it. Geman-McClure and DCS compare it with chi2, the others with its root. */
const KERNELS = {
  huber: {
    cost: (s, width) => (s <= width * width ? s : width * (2 * Math.sqrt(s) - width)),
    weight: (s, width) => (s <= width * width ? 1 : width / Math.sqrt(s)),
  },
  cauchy: {
    cost: (s, width) => width * width * Math.log1p(s / (width * width)),
    weight: (s, width) => 1 / (1 + s / (width * width)),
  },
  tukey: {
    cost(s, width) {
      const share = s / (width * width);
      return share < 1 ? s * (1 - share + (share * share) / 3) : (width * width) / 3;
    },
    weight: (s, width) => (1 - Math.min(1, s / (width * width))) ** 2,
  },
  hampel: {
    cost(s, width) {
      const r = Math.min(Math.sqrt(s) / width, HAMPEL_END);
      if (r <= 1) return s;
      if (r <= HAMPEL_FLAT) return width * width * (2 * r - 1);
      return width * width * (HAMPEL_FLAT + HAMPEL_END - 1 - (HAMPEL_END - r) ** 2 / (HAMPEL_END - HAMPEL_FLAT));
    },
    weight(s, width) {
      const r = Math.sqrt(s) / width;
      if (r <= HAMPEL_FLAT) return Math.min(1, 1 / r);
      return r < HAMPEL_END ? (HAMPEL_END - r) / (HAMPEL_END - HAMPEL_FLAT) / r : 0;
    },
  },
  'geman-mcclure': {
    cost: (s, width) => width / (width / s + 1),
    weight: (s, width) => (width / (width + s)) ** 2,
  },
  // The cost is the integral of the weight, so that a reweighted step lowers it.
  dcs: {
    cost: (s, width) => (s <= width ? s : width * (3 - (4 * width) / (width + s))),
    weight: (s, width) => Math.min(1, (2 * width) / (width + s)) ** 2,
  },
  'pseudo-huber': {
    cost: (s, width) => (2 * s) / (Math.sqrt(1 + s / (width * width)) + 1),
    weight: (s, width) => 1 / Math.sqrt(1 + s / (width * width)),
  },
  welsch: {
    cost: (s, width) => width * width * (0 - Math.expm1(-s / (width * width))),
    weight: (s, width) => Math.exp(-s / (width * width)),
  },
  fair: {
    cost: (s, width) => 2 * width * (Math.sqrt(s) - width * Math.log1p(Math.sqrt(s) / width)),
    weight: (s, width) => 1 / (1 + Math.sqrt(s) / width),
  },
  saturated: {
    cost: (s, width) => Math.min(s, width * width),
    weight: (s, width) => (s <= width * width ? 1 : 0),
  },
} satisfies Record<string, KernelFunctions>;

/** The name of a robust kernel. */
export type KernelName = keyof typeof KERNELS;

export const KERNEL_NAMES = Object.keys(KERNELS) as KernelName[];

/** A robust kernel, which weighs an edge down as its error grows. The width is 1 unless given. */
export interface Robust {
  readonly kernel: KernelName;
  readonly width?: number;
}

/** A checked `Robust`. */
export class RobustKernel implements Robust {
  readonly kernel: KernelName;
  readonly width: number;
  private readonly functions: KernelFunctions;

  constructor({ kernel, width = 1 }: Robust) {
    if (!KERNEL_NAMES.includes(kernel)) {
      throw new InputError(`There is no robust kernel "${kernel}". Choose from ${KERNEL_NAMES.join(', ')}.`);
    }
    if (!(Number.isFinite(width) && width > 0)) {
      throw new InputError(`The width of a robust kernel must be a positive number, not ${width}.`);
    }
    this.kernel = kernel;
    this.width = width;
    this.functions = KERNELS[kernel];
  }

  cost(chi2: number): number {
    return this.functions.cost(chi2, this.width);
  }

  weight(chi2: number): number {
    return this.functions.weight(chi2, this.width);
  }
}
