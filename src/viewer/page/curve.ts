import { svgElement } from './dom.ts';

const MARGIN = { left: 32, right: 4, top: 6, bottom: 16 };
const MOST_GRID_LINES = 4;
/** The axis is logarithmic, so a chi2 of zero is drawn as this. */
const LEAST_CHI2 = 1e-12;

/** Draws chi2 by iteration, with a dot on one. */
export function drawCurve(svg: Element, curve: readonly number[], marked: number): void {
  const logarithms = curve.map((chi2) => Math.log10(Math.min(Number.MAX_VALUE, Math.max(LEAST_CHI2, chi2 || 0))));
  const lowest = Math.floor(Math.min(...logarithms));
  const decades = Math.max(1, Math.ceil(Math.max(...logarithms)) - lowest);
  const stride = Math.ceil(decades / MOST_GRID_LINES);
  const highest = lowest + stride * Math.ceil(decades / stride);
  const last = curve.length - 1;
  const [right, bottom] = [svg.clientWidth - MARGIN.right, svg.clientHeight - MARGIN.bottom];
  const x = (iteration: number) => MARGIN.left + ((right - MARGIN.left) * iteration) / Math.max(1, last);
  const y = (logarithm: number) => bottom - ((bottom - MARGIN.top) * (logarithm - lowest)) / (highest - lowest);

  svg.replaceChildren();
  for (let decade = lowest; decade <= highest; decade += stride) {
    svg.append(
      svgElement('path', { class: 'grid', d: `M${MARGIN.left} ${Math.round(y(decade)) + 0.5}H${right}` }),
      svgElement('text', { y: y(decade) + 3.5 }, decade >= -1 && decade <= 3 ? String(10 ** decade) : `1e${decade}`),
    );
  }
  const line = `M${logarithms.map((logarithm, iteration) => `${x(iteration)} ${y(logarithm)}`).join('L')}`;
  svg.append(
    svgElement('path', { class: 'area', d: `${line}V${bottom}H${MARGIN.left}z` }),
    svgElement('path', { class: 'line', d: line }),
    svgElement('circle', { cx: x(marked), cy: y(logarithms[marked]), r: 3.5 }),
    svgElement('text', { x: MARGIN.left, y: bottom + 14 }, 'start'),
    svgElement('text', { x: right, y: bottom + 14, 'text-anchor': 'end' }, last > 0 ? `iteration ${last}` : ''),
  );
}
