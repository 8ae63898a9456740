/** NIST's certified nonlinear regressions, as graphs of one vertex with an edge for each observation. */

import { readFileSync } from 'node:fs';
import { defineEdge, defineVertex, Graph, Vector } from '../../../src/index.ts';
import { dataPath } from '../../data.ts';

const decay = (rate, x) => rate.mul(x).neg().exp();
const power = (base, exponent) => base.log().mul(exponent).exp();
const polynomial = (terms, x) => terms.reduceRight((sum, term) => sum.mul(x).add(term));
const rational = (b, count, x) => polynomial(b.slice(0, count), x).div(polynomial(b.slice(count), x).mul(x).add(1));
const bell = (height, center, width, x) => height.mul(x.sub(center).div(width).square().neg().exp());
const wave = (period, cosine, sine, x) => {
  const angle = x.mul(2 * Math.PI).div(period);
  return cosine.mul(angle.cos()).add(sine.mul(angle.sin()));
};
const saturation = ([a, b], x) => a.sub(a.mul(decay(b, x)));
const chwirut = ([a, b, c], x) => decay(a, x).div(b.add(c.mul(x)));
const gauss = (b, x) =>
  b[0]
    .mul(decay(b[1], x))
    .add(bell(b[2], b[3], b[4], x))
    .add(bell(b[5], b[6], b[7], x));
const lanczos = (b, x) => [0, 2, 4].map((at) => b[at].mul(decay(b[at + 1], x))).reduce((sum, term) => sum.add(term));

/** Each gives y from the parameters and x, but Nelson's log y. */
export const MODELS = {
  Bennett5: ([a, b, c], x) => a.div(power(b.add(x), c.div(c.square()))),
  BoxBOD: saturation,
  Chwirut1: chwirut,
  Chwirut2: chwirut,
  DanWood: ([a, b], x) => a.mul(power(x, b)),
  ENSO: (b, x) =>
    b[0]
      .add(wave(12, b[1], b[2], x))
      .add(wave(b[3], b[4], b[5], x))
      .add(wave(b[6], b[7], b[8], x)),
  Eckerle4: ([a, b, c], x) => bell(a.div(b), c, b.mul(Math.SQRT2), x),
  Gauss1: gauss,
  Gauss2: gauss,
  Gauss3: gauss,
  Hahn1: (b, x) => rational(b, 4, x),
  Kirby2: (b, x) => rational(b, 3, x),
  Lanczos1: lanczos,
  Lanczos2: lanczos,
  Lanczos3: lanczos,
  MGH09: ([a, b, c, d], x) => a.mul(x.mul(x.add(b))).div(x.mul(x.add(c)).add(d)),
  MGH10: ([a, b, c], x) => a.mul(b.div(x.add(c)).exp()),
  MGH17: ([a, b, c, d, e], x) => a.add(b.mul(decay(d, x))).add(c.mul(decay(e, x))),
  Misra1a: saturation,
  Misra1b: ([a, b], x) => a.sub(a.div(b.mul(x).div(2).add(1).square())),
  Misra1c: ([a, b], x) => a.sub(a.div(b.mul(x).mul(2).add(1).sqrt())),
  Misra1d: ([a, b], x) => a.mul(b).mul(x).div(b.mul(x).add(1)),
  Nelson: ([a, b, c], x, other) => a.sub(b.mul(x).mul(decay(c, other))),
  Rat42: ([a, b, c], x) => a.div(b.sub(c.mul(x)).exp().add(1)),
  Rat43: ([a, b, c, d], x) => a.div(power(b.sub(c.mul(x)).exp().add(1), d.div(d.square()))),
  Roszman1: ([a, b, c, d], x) => a.sub(b.mul(x)).sub(c.atan2(x.sub(d)).div(Math.PI)),
  Thurber: (b, x) => rational(b, 4, x),
};

export function readFit(name) {
  const lines = readFileSync(dataPath(`nist/${name}.dat`), 'utf8').split(/\r?\n/);
  const numbers = (line) => line.trim().split(/\s+/).map(Number);
  const table = lines.filter((line) => /^\s*b\d+\s*=/.test(line)).map((line) => numbers(line.split('=')[1]));
  const rows = lines.slice(lines.findLastIndex((line) => line.startsWith('Data:')) + 1);
  const samples = rows.filter((line) => line.trim()).map(numbers);
  const [first, second, certified, deviations] = [0, 1, 2, 3].map((column) => table.map((row) => row[column]));
  const Parameters = defineVertex({
    name: 'Parameters',
    identity: certified.map(() => 0),
    dimension: certified.length,
    view: (values) => new Vector(values),
    retract: (values, increment) => values.add(increment),
  });
  const Sample = defineEdge({
    name,
    vertices: [Parameters],
    measurement: samples[0].length,
    residual: ([b], [y, ...xs]) => [MODELS[name]([...b], ...xs).sub(name === 'Nelson' ? y.log() : y)],
  });
  const graphFrom = (start) => {
    const graph = new Graph();
    graph.addVertex(Parameters, 0, start);
    for (const sample of samples) graph.addEdge(Sample, [0], sample);
    return graph;
  };
  return { starts: [first, second], certified, deviations, freedom: samples.length - certified.length, graphFrom };
}
