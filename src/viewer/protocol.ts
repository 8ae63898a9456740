/** What the command line leaves in the page, and what the page and its worker say to each other. */

import type { Details } from './details.ts';
import type { Ellipse, Frame, Item, Scene } from './model.ts';
import type { SampleName } from './samples.ts';
import type { Solution, SolveChoices, When } from './session.ts';

/** The JSON in the page's element `#payload`. */
export interface Payload {
  readonly worker: string;
  /** Their content is gzipped, and then in base 64. With none, the page opens on a sample. */
  readonly files: readonly { readonly name: string; readonly content: string }[];
  readonly format?: string;
  readonly optimize: boolean;
  readonly robust?: SolveChoices['robust'];
  readonly covariances: boolean;
}

export interface Opened {
  readonly name: string;
  readonly scene: Scene;
  readonly before: Frame;
  readonly warnings: readonly string[];
}

/** What the worker does on request. If a graph cannot be opened, the last one stays. */
export interface Service {
  openFiles(files: readonly File[], format?: string): Promise<Opened>;
  openSample(name: SampleName): Opened;
  optimize(choices: SolveChoices): Promise<Solution>;
  /** Ends a solve after its present step. */
  stop(): void;
  ellipses(): Ellipse[];
  describe(item: Item, when: When): Details & { readonly ellipse?: Ellipse };
  worstEdge(when: When): number | undefined;
  /** The last result, in the format that it was read from. */
  save(): { readonly files: File[]; readonly warnings: string[] };
}

export interface Request {
  readonly id: number;
  readonly method: keyof Service;
  readonly parameters: unknown[];
}

export type Reply =
  | { readonly id: number; readonly result: unknown }
  | { readonly id: number; readonly failure: string }
  | { readonly step: Frame };
