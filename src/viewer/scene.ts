/** What stays the same while a graph is solved, in a form that can be posted to the page. */

import { annotationsOf } from '../../datasets/bundle/origin.ts';
import { isUnregistered } from '../../datasets/bundle/radial.ts';
import { POINTS, POSES } from '../../datasets/exports/geometry.ts';
import { CAMERA, looksAlongZ } from '../../graph/bundle/reprojection.ts';
import type { GraphStore } from '../../graph/store.ts';
import { Point2, Pose2 } from '../../graph/vertices.ts';
import { odometryMask } from '../../graph/odometry.ts';
import { EdgeKind, VertexKind, type Scene } from './model.ts';

/** Black is lifted to this grey, which shows on the background. */
const DARKEST = 48;

export function sceneOf(store: GraphStore): Scene {
  const vertexKinds = classifyVertices(store);
  const placed = store.vertices.tables.filter(({ type }) => POSES.has(type) || POINTS.has(type));
  return {
    isPlanar: placed.every(({ type }) => type === Pose2 || type === Point2),
    isBundle: store.edges.tables.some(({ type }) => looksAlongZ(type)),
    vertexKinds,
    colours: visibleColours(annotationsOf(store).colours),
    ...classifyEdges(store, vertexKinds),
  };
}

/** A file whose points are all black has no colours. */
function visibleColours(colours: Uint8Array | undefined): Uint8Array | undefined {
  if (!colours?.some((channel) => channel > 0)) return undefined;
  return colours.map((channel) => DARKEST + (channel * (255 - DARKEST)) / 255);
}

function classifyVertices({ vertices, edges }: GraphStore): Uint8Array {
  const kinds = new Uint8Array(vertices.slots.end);
  for (const vertex of vertices.all()) {
    const type = vertices.type(vertex);
    if (POINTS.has(type)) kinds[vertex] = VertexKind.point;
    else if (POSES.has(type) && !isUnregistered(vertices, vertex)) kinds[vertex] = VertexKind.pose;
  }
  const views = edges.tables.map(({ type }) => type).filter(looksAlongZ);
  for (const edge of edges.all()) {
    if (views.includes(edges.type(edge))) kinds[edges.end(edge, CAMERA)] = VertexKind.camera;
  }
  return kinds;
}

/** An edge is drawn between the first two of its vertices that have a place. */
function classifyEdges(store: GraphStore, vertexKinds: Uint8Array): Pick<Scene, 'edgeKinds' | 'ends'> {
  const { edges } = store;
  const all = edges.all();
  const isOdometry = odometryMask(store, all);
  const edgeKinds = new Uint8Array(edges.slots.end);
  const ends = new Int32Array(2 * edges.slots.end);
  for (const edge of all) {
    const placed: number[] = [];
    for (const vertex of edges.ends(edge)) if (vertexKinds[vertex] !== VertexKind.hidden) placed.push(vertex);
    if (placed.length === 0) continue;
    const [from, to = from] = placed;
    ends[2 * edge] = from;
    ends[2 * edge + 1] = to;
    const hasPoint = vertexKinds[from] === VertexKind.point || vertexKinds[to] === VertexKind.point;
    if (from === to) edgeKinds[edge] = EdgeKind.prior;
    else if (hasPoint) edgeKinds[edge] = EdgeKind.observation;
    else edgeKinds[edge] = isOdometry[edge] ? EdgeKind.odometry : EdgeKind.loop;
  }
  return { edgeKinds, ends };
}
