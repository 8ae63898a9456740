/** The parts of the page that only show something. */

import type { Details } from '../details.ts';
import type { Part } from '../drawing.ts';
import type { Item } from '../model.ts';
import { COLOURS, css, HEAT_CAPTION, HEAT_STOPS, type Rgb } from '../palette.ts';
import type { Display } from './display.ts';
import { byId, element } from './dom.ts';

const EDGE_COLOUR = HEAT_STOPS[1].colour;

const TOGGLES: readonly (readonly [part: Part, label: string, colour: Rgb])[] = [
  ['odometry', 'Odometry', EDGE_COLOUR],
  ['loops', 'Loop closures', EDGE_COLOUR],
  ['observations', 'Observations', EDGE_COLOUR],
  ['priors', 'Priors', EDGE_COLOUR],
  ['poses', 'Poses', COLOURS.pose],
  ['headings', 'Headings', COLOURS.pose],
  ['cameras', 'Cameras', COLOURS.pose],
  ['points', 'Points', COLOURS.landmark],
  ['ellipses', '95% ellipses', COLOURS.ellipse],
  ['ghost', 'Start, in grey', COLOURS.ghost],
  ['rejected', 'Rejected edges', COLOURS.rejected],
];

/** A checkbox for each part that the graph has. */
export function showToggles(
  { drawing: { members }, parts, timeline }: Display,
  onToggle: (part: Part, isOn: boolean) => void,
): void {
  const needs: Partial<Record<Part, ArrayLike<number>>> = {
    ...members,
    headings: members.poses,
    rejected: timeline.frames[timeline.end].rejected ?? [],
  };
  const labels = TOGGLES.filter(([part]) => needs[part]?.length !== 0).map(([part, label, colour]) => {
    const box = element('input', { type: 'checkbox', checked: parts.has(part) });
    box.style.accentColor = css(colour);
    box.onchange = () => onToggle(part, box.checked);
    return element('label', {}, box, label);
  });
  byId('parts').replaceChildren(...labels);
}

export function showLegend(): void {
  const ramp = element('div', { className: 'ramp' });
  ramp.style.background = `linear-gradient(to right, ${HEAT_STOPS.map(({ colour }) => css(colour)).join()})`;
  const labels = HEAT_STOPS.flatMap(({ label }) => (label ? element('span', {}, label) : []));
  byId('legend').replaceChildren(HEAT_CAPTION, ramp, element('div', { className: 'labels' }, ...labels));
}

export function showDetails(details: Details | undefined, onFollow: (item: Item) => void): void {
  const card = byId('card');
  card.hidden = !details;
  if (!details) return;
  const rows = details.rows.flatMap(([name, value]) => [element('dt', {}, name), element('dd', {}, value)]);
  const links = details.links.map(({ item, label, note }) =>
    element('button', { onclick: () => onFollow(item) }, label, element('span', { className: 'muted' }, note)),
  );
  card.replaceChildren(element('h2', {}, details.title), element('dl', {}, ...rows), ...links);
}

export function showWarnings(warnings: readonly string[]): void {
  byId('warnings').replaceChildren(...Array.from(new Set(warnings), (warning) => element('li', {}, warning)));
}

/** With no message, it clears the last one. */
export function showError(message?: string): void {
  Object.assign(byId('error'), { hidden: message === undefined, textContent: message ?? '' });
}
