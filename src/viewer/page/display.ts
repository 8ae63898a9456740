import { difference, scaled, sum } from '../../../graph/poses/vec3.ts';
import { describeContents, describeFrame } from '../captions.ts';
import { Drawing, type Content, type Part } from '../drawing.ts';
import { isHazy, type Layer } from '../layer.ts';
import { positionIn, type Ellipse, type Frame, type Item } from '../model.ts';
import { formatValue } from '../numbers.ts';
import type { Opened } from '../protocol.ts';
import { drawSvg, heatLegend } from '../svg.ts';
import { bearingOf, outlineOf, project, scaleOf, viewOf, type Bearing } from '../view.ts';
import { drawCurve } from './curve.ts';
import { byId } from './dom.ts';
import { pick } from './pick.ts';
import { showScale } from './scale-bar.ts';
import type { Stage } from './stage.ts';
import { Timeline } from './timeline.ts';

/** A fitted map keeps clear of so many pixels at the top and at the bottom, where the controls are. */
const CLEARANCE = 44;

/** One graph on the stage. It draws only when something has changed. */
export class Display {
  readonly opened: Opened;
  readonly drawing: Drawing;
  readonly parts: Set<Part>;
  timeline: Timeline;
  /** They belong to the timeline's last frame. */
  ellipses: readonly Ellipse[] | undefined;
  selection: { readonly item: Item; readonly ellipse?: Ellipse } | undefined;
  private readonly stage: Stage;
  private readonly bearing: Bearing;
  /** Until the user moves the camera, it follows the map. */
  private isFitted = true;
  private drawn?: { readonly frame: Frame; readonly layers: Layer[] };
  private request = 0;
  private movedAt: number | undefined;

  constructor(stage: Stage, opened: Opened) {
    const { scene, before } = opened;
    this.stage = stage;
    this.opened = opened;
    this.drawing = new Drawing(scene, before);
    this.parts = this.drawing.usualParts;
    this.timeline = new Timeline(before);
    this.bearing = bearingOf(scene, before);
    stage.reset(this.bearing.up, scene);
    stage.onMove = () => {
      this.isFitted = false;
      this.redraw();
    };
    this.redraw();
  }

  /** To be called after a change to the timeline, the parts or the ellipses. */
  refresh(): void {
    this.drawn = undefined;
    this.redraw();
  }

  redraw(): void {
    this.request ||= requestAnimationFrame((now) => this.draw(now));
  }

  close(): void {
    cancelAnimationFrame(this.request);
  }

  fit(): void {
    this.isFitted = true;
    this.redraw();
  }

  /** Moves the camera, at the same distance, so that it looks at the edge. */
  centreOn(edge: number): void {
    const { frame } = this.timeline;
    const { eye, target, up } = this.stage.view;
    const ends = this.opened.scene.ends.subarray(2 * edge, 2 * edge + 2);
    const middle = scaled(sum(...Array.from(ends, (vertex) => positionIn(frame, vertex))), 0.5);
    this.isFitted = false;
    this.stage.view = { eye: sum(middle, difference(eye, target)), target: middle, up };
    this.redraw();
  }

  itemAt(x: number, y: number): Item | undefined {
    const { content, stage } = this;
    return pick(this.drawing, content, project(content.frame.positions, stage.view, stage.size), x, y);
  }

  /** What is on the screen, as a still picture. */
  toSvg(): string {
    const { content, drawing, opened, stage } = this;
    const caption = `${describeContents(drawing)} · ${describeFrame(content.frame)}`;
    const panel = { title: opened.name, caption, layers: drawing.layers(content), view: stage.view };
    return drawSvg([panel], stage.size, { legend: heatLegend(), hasHaze: isHazy(opened.scene) });
  }

  private get content(): Content {
    const { frame, position, end } = this.timeline;
    return { frame, parts: this.parts, ellipses: position === end ? this.ellipses : undefined };
  }

  private draw(now: number): void {
    const { timeline, stage, drawing, selection } = this;
    this.request = 0;
    if (timeline.isMoving) {
      timeline.advance((now - (this.movedAt ?? now)) / 1000);
      this.drawn = undefined;
    }
    this.movedAt = timeline.isMoving ? now : undefined;
    const { frame, layers } = (this.drawn ??= this.compose());
    if (this.isFitted) {
      const { width, height } = stage.size;
      stage.view = viewOf(outlineOf(drawing.scene, frame), this.bearing, { width, height }, CLEARANCE);
    }
    stage.render(selection ? [...layers, ...drawing.highlight(frame, selection.item, selection.ellipse)] : layers);
    showScale(scaleOf(stage.view, stage.size));
    if (timeline.isMoving) this.redraw();
  }

  private compose() {
    const { content } = this;
    showMoment(this.timeline, content.frame);
    return { frame: content.frame, layers: this.drawing.layers(content) };
  }
}

function showMoment({ curve, position, end }: Timeline, { chi2, iteration }: Frame): void {
  Object.assign(byId('chi2'), { textContent: formatValue(chi2), title: String(chi2) });
  byId('from').textContent = iteration > 0 ? `from ${formatValue(curve[0])}` : '';
  drawCurve(byId('curve'), curve, iteration);
  byId('timeline').hidden = end === 0;
  Object.assign(byId<'input'>('position'), { max: end, value: position });
  byId('before').setAttribute('aria-pressed', String(position === 0));
  byId('after').setAttribute('aria-pressed', String(position === end));
}
