import { readFileSync } from 'node:fs';
import { Matrix } from '../src/matrix.ts';
import { loadGraph } from '../src/node.ts';
import type { Dataset } from './datasets.ts';

export function readMatrix({ path }: Dataset): Matrix {
  return Matrix.fromMatrixMarket(readFileSync(path));
}

/**
 * A positive definite matrix with a dense block for each entry of a square matrix, of its transpose and of the diagonal.
 * The values are made up, and the diagonal dominates.
 */
export function blownUp(scalar: Matrix, size: number): Matrix {
  const { rows, rowIndices, columnIndices } = scalar.toTriplets();
  const neighbors = Array.from({ length: rows }, (_, column) => new Set([column]));
  rowIndices.forEach((row, at) => {
    neighbors[row].add(columnIndices[at]);
    neighbors[columnIndices[at]].add(row);
  });
  const blocks = neighbors.flatMap((own, column) =>
    [...own].map((row) => ({
      row,
      column,
      values: new Float64Array(size * size).map((_, at) => {
        const [i, j] = [row * size + (at % size), column * size + Math.floor(at / size)];
        return i === j ? own.size * size : 0.5 + 0.4 * Math.sin(i * j);
      }),
    })),
  );
  const sizes = new Int32Array(rows).fill(size);
  return Matrix.fromBlocks(sizes, sizes, blocks);
}

/** A matrix with the blocks of a graph's Hessian, in both triangles. The values are made up. */
export async function hessianOf({ path }: Dataset): Promise<Matrix> {
  const graph = await loadGraph(path);
  const vertices = [...graph.vertices()];
  const indexOf = new Map(vertices.map(({ id }, index) => [id, index]));
  const sizes = vertices.map(({ type }) => type.dimension);
  const blocks = [...graph.edges()].flatMap((edge) => {
    const ends = edge.vertices.map((id) => indexOf.get(id) as number);
    return ends.flatMap((row) =>
      ends.map((column) => {
        const values = new Float64Array(sizes[row] * sizes[column]).map((_, at) => 1.5 + Math.sin(row + column + at));
        return { row, column, values };
      }),
    );
  });
  return Matrix.fromBlocks(sizes, sizes, blocks);
}

/** A square matrix with so many blocks of one size in each block column, in rows that follow no order. */
export function scattered(side: number, perColumn: number, size = 1): Matrix {
  const blocks = Array.from({ length: side * perColumn }, (_, at) => ({
    row: Math.floor(1e9 * Math.abs(Math.sin(at + 1))) % side,
    column: Math.floor(at / perColumn),
    values: new Float64Array(size * size).fill(1.5 + Math.sin(at)),
  }));
  const sizes = new Int32Array(side).fill(size);
  return Matrix.fromBlocks(sizes, sizes, blocks);
}

/**
 * JᵀJ + 10⁻⁴·I for a made-up Jacobian of a graph, in which each edge measures about the difference of its vertices. It
 * has the blocks of the graph's Hessian, and like that it is positive definite with no dominant diagonal.
 */
export async function normalMatrixOf({ path }: Dataset): Promise<Matrix> {
  const graph = await loadGraph(path);
  const vertices = [...graph.vertices()];
  const indexOf = new Map(vertices.map(({ id }, index) => [id, index]));
  const sizes = vertices.map(({ type }) => type.dimension);
  const edges = [...graph.edges()].map((edge) => edge.vertices.map((id) => indexOf.get(id) as number));
  const rows = [...edges, ...sizes.map((_, vertex) => [vertex])];
  const heights = rows.map((ends) => Math.min(...ends.map((vertex) => sizes[vertex])));
  const blocks = rows.flatMap((ends, row) =>
    ends.map((column, end) => {
      const [height, weight] = [heights[row], row < edges.length ? (-1) ** end : 0.01];
      const entry = (at: number) =>
        Number(at % height === Math.floor(at / height)) + 0.01 * Math.sin(row + column + at);
      return { row, column, values: new Float64Array(height * sizes[column]).map((_, at) => weight * entry(at)) };
    }),
  );
  return Matrix.fromBlocks(heights, sizes, blocks).gram();
}
