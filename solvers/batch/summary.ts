/** What `optimize` reports. */

import type { EdgeHandle } from '../../graph/edge-store.ts';
import type { VertexId } from '../../graph/ids.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { Certificate } from '../certify/certificate.ts';
import type { Diagnosis } from '../structure/diagnose.ts';
import type { LinearName } from '../linear/linear-solver.ts';
import type { Status } from '../minimize/minimize.ts';
import type { Start } from '../initialize/start.ts';

/** A step that the solver has taken. */
export interface Iteration {
  /** Counted from 1. */
  readonly iteration: number;
  /** With `robust: 'gnc'`, of the edges that are in use at this step. */
  readonly chi2: number;
  /** What is minimised: chi2, but with each edge's share passed through its robust kernel. */
  readonly cost: number;
  /** How many steps were proposed before one was good enough, that one included. */
  readonly tries: number;
  /** Since the call began. */
  readonly seconds: number;
  /** Levenberg-Marquardt's multiple of the diagonal. */
  readonly damping?: number;
}

/** An edge, and how badly it fits. */
export interface EdgeError {
  readonly edge: EdgeHandle;
  /** The line of the file that it was read from. */
  readonly line: number | undefined;
  readonly vertices: VertexId[];
  readonly chi2: number;
}

/** A vertex that its edges do not determine. */
export interface FreeVertex {
  readonly vertex: VertexId;
  /** An orthonormal basis of the increments that it can take at no cost. */
  readonly directions: number[][];
  /** How many other vertices move with it, as one body. They are not listed. */
  readonly followers: number;
  /** The edges that join it, or that body, to the rest. */
  readonly edges: EdgeHandle[];
}

/** How a call of `optimize` went. */
export interface Summary {
  readonly status: Status;
  /** Why it ended, in words. */
  readonly reason: string;
  /** Where it started. `file` means at the graph's own estimates. */
  readonly start: Start;
  /** At the graph's own estimates, or null if it lacked some. */
  readonly initialChi2: number | null;
  /** Of all edges, outliers too, with no robust weights. */
  readonly chi2: number;
  /** What was minimised: chi2 through the robust kernels or, with `gnc`, of the edges that were kept. */
  readonly cost: number;
  /** If there are reprojections: the root of their mean squared distance in pixels. `gnc`'s outliers do not count. */
  readonly reprojectionRms?: number;
  readonly iterations: number;
  /** How the last linear systems were solved. */
  readonly linear: LinearName;
  readonly seconds: number;
  /** With a robust kernel, the edges that it all but ignores; with `gnc`, those that were left out. */
  readonly outliers?: EdgeError[];
  /** The width of the kernel in `robust`, which is news if that was `auto`. */
  readonly robustWidth?: number;
  /** With `certify`. */
  readonly certificate?: Certificate;
  readonly freeVertices: FreeVertex[];
  readonly warnings: string[];
}

export function edgeErrors(store: GraphStore, edges: Iterable<number>, chi2: Float64Array): EdgeError[] {
  return Array.from(edges, (edge) => edgeError(store, edge, chi2[edge]));
}

export function edgeError(store: GraphStore, edge: number, chi2: number): EdgeError {
  const vertices = Array.from(store.edges.ends(edge), (vertex) => store.vertices.ids[vertex]);
  return { edge: store.edges.handle(edge), line: store.placeOfEdge(edge).line, vertices, chi2 };
}

export function freeVertices({ store: { vertices, edges }, faults }: Diagnosis): FreeVertex[] {
  return faults.map((fault) => ({
    vertex: vertices.ids[fault.vertex],
    directions: fault.directions.map((direction) => Array.from(direction)),
    followers: fault.followers,
    edges: fault.edges.map((edge) => edges.handle(edge)),
  }));
}
