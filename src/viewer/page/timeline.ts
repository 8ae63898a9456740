import type { Frame } from '../model.ts';

/** The frames of a solve are kept up to this size. After that, each takes the place of the last. */
const MOST_BYTES = 2 ** 27;
/** A solve is over too soon to be watched, so it is replayed: the first step this slowly, and the rest ever faster. */
const FIRST_STEP_SECONDS = 0.7;

/** The frames of a solve, and the moment between them that is shown. */
export class Timeline {
  readonly frames: Frame[];
  /** Every step's chi2, also of those whose frame is not kept. */
  readonly curve: number[];
  /** An index into `frames`, with a fraction. */
  position = 0;
  /** Whether `position` moves on towards the last frame. */
  isPlaying = false;

  constructor(before: Frame) {
    this.frames = [before];
    this.curve = [before.chi2];
  }

  get end(): number {
    return this.frames.length - 1;
  }

  get isMoving(): boolean {
    return this.isPlaying && this.position < this.end;
  }

  /** The positions are in between two frames. The figures are those of the nearer one. */
  get frame(): Frame {
    const [from, to] = [Math.floor(this.position), Math.ceil(this.position)].map((at) => this.frames[at]);
    if (from === to) return from;
    const share = this.position % 1;
    const blend = <Values extends Float32Array | Uint8Array>(first: Values, second: Values) => {
      const values = first.slice() as Values;
      for (let at = 0; at < values.length; at++) values[at] += share * (second[at] - first[at]);
      return values;
    };
    return {
      ...(share < 0.5 ? from : to),
      positions: blend(from.positions, to.positions),
      heat: blend(from.heat, to.heat),
    };
  }

  /** The result has the number of the last step, and replaces it. */
  add(frame: Frame): void {
    const { frames, end } = this;
    const bytes = frame.positions.byteLength + frame.rotations.byteLength + frame.heat.byteLength;
    const replaces = end > 0 && (frames[end].iteration === frame.iteration || frames.length * bytes > MOST_BYTES);
    frames[replaces ? end : end + 1] = frame;
    if (frame.iteration > 0) this.curve[frame.iteration] = frame.chi2;
  }

  seek(position: number): void {
    this.position = Math.max(0, Math.min(this.end, position));
    this.isPlaying = this.position === this.end;
  }

  advance(seconds: number): void {
    const speed = Math.max(1, this.position) ** 1.5 / FIRST_STEP_SECONDS;
    if (this.isPlaying) this.position = Math.min(this.end, this.position + speed * seconds);
  }
}
