import { describeContents, describeRejection } from '../captions.ts';
import type { Part } from '../drawing.ts';
import type { Item } from '../model.ts';
import { stemOf } from '../names.ts';
import { formatCount, formatDuration } from '../numbers.ts';
import type { Opened } from '../protocol.ts';
import type { Solution, SolveChoices } from '../session.ts';
import type { Client } from './client.ts';
import { Display } from './display.ts';
import { byId, download } from './dom.ts';
import { showDetails, showError, showToggles, showWarnings } from './panels.ts';
import type { Stage } from './stage.ts';
import { Timeline } from './timeline.ts';

type State = 'opening' | 'solving' | 'ready';

const ENDINGS = { converged: 'Converged', aborted: 'Stopped', stalled: 'Stalled', 'iteration-limit': 'Gave up' };

/** What the page does on the user's word. Opening and solving take turns. */
export class App {
  display: Display | undefined;
  private readonly client: Client;
  private readonly stage: Stage;
  private state: State = 'ready';
  private isSolved = false;
  private turn: Promise<void> = Promise.resolve();

  constructor(client: Client, stage: Stage) {
    this.client = client;
    this.stage = stage;
  }

  get isSolving(): boolean {
    return this.state === 'solving';
  }

  /** `request` asks the worker for a graph. If that fails, the one that is open stays. */
  open(request: () => Promise<Opened>, { withEllipses = false } = {}): Promise<void> {
    this.stop();
    return this.takeTurn('opening', async () => {
      const opened = await request();
      this.display?.close();
      const display = (this.display = new Display(this.stage, opened));
      this.isSolved = false;
      if (withEllipses) display.parts.add('ellipses');
      document.title = `${opened.name} · blockslam`;
      byId('name').textContent = opened.name;
      byId('contents').textContent = describeContents(display.drawing);
      byId('status').textContent = 'Press Optimize, or drop a file of your own on this page.';
      byId('hint').textContent =
        `Drag to ${opened.scene.isPlanar ? 'pan' : 'orbit'}, scroll to zoom, click for details`;

      showWarnings(opened.warnings);
      await this.select(undefined);
    });
  }

  optimize(choices: SolveChoices): Promise<void> {
    return this.takeTurn('solving', async () => {
      const { display, client } = this;
      if (!display) return;
      const last = { timeline: display.timeline, status: byId('status').textContent };
      const timeline = (display.timeline = new Timeline(display.opened.before));
      timeline.isPlaying = true;
      display.ellipses = undefined;
      display.refresh();
      await this.select(undefined);
      byId('status').textContent = 'Solving…';
      client.onStep = (frame) => {
        timeline.add(frame);
        display.refresh();
      };
      try {
        const solution = await client.call('optimize', choices);
        timeline.add(solution.frame);
        this.isSolved = true;
        byId('status').textContent = describeSolution(solution);
        showWarnings([...display.opened.warnings, ...solution.summary.warnings]);
      } catch (error) {
        [display.timeline, byId('status').textContent] = [last.timeline, last.status];
        throw error;
      } finally {
        if (matchMedia('(prefers-reduced-motion: reduce)').matches) display.timeline.seek(Infinity);
        display.refresh();
      }
    });
  }

  stop(): void {
    if (this.isSolving) void this.client.call('stop');
  }

  seek(position: number): void {
    this.display?.timeline.seek(position);
    this.display?.refresh();
  }

  /** Shows the details of an item: at the start if that is on the screen, and otherwise in the result. */
  async select(item: Item | undefined): Promise<void> {
    const { display } = this;
    if (!display || (item && this.state !== 'ready')) return;
    const when = display.timeline.position === 0 ? 'before' : 'after';
    const details = item && (await this.client.call('describe', item, when));
    display.selection = item && { item, ellipse: display.parts.has('ellipses') ? details?.ellipse : undefined };
    showDetails(details, (link) => void this.select(link));
    display.redraw();
  }

  async selectWorstEdge(): Promise<void> {
    const { display } = this;
    if (!display) return;
    const index = await this.client.call('worstEdge', display.timeline.position === 0 ? 'before' : 'after');
    if (index === undefined) return;
    display.centreOn(index);
    await this.select({ kind: 'edge', index });
  }

  async save(): Promise<void> {
    const { files, warnings } = await this.client.call('save');
    files.forEach(download);
    if (warnings.length > 0) showError(warnings.join('\n'));
  }

  savePicture(): void {
    const { display } = this;
    if (display) download(new File([display.toSvg()], `${stemOf(display.opened.name)}.svg`, { type: 'image/svg+xml' }));
  }

  private async toggle(part: Part, isOn: boolean): Promise<void> {
    this.display?.parts[isOn ? 'add' : 'delete'](part);
    this.display?.refresh();
    if (part !== 'ellipses' || this.state !== 'ready') return;
    await this.fetchEllipses();
    await this.select(this.display?.selection?.item);
  }

  /** Covariances take a factorisation, so they are recovered only when they are to be shown. */
  private async fetchEllipses(): Promise<void> {
    const { display } = this;
    if (!display?.parts.has('ellipses') || display.ellipses) return;
    display.ellipses = await this.client.call('ellipses');
    display.refresh();
  }

  private takeTurn(state: State, work: () => Promise<void>): Promise<void> {
    return (this.turn = this.turn.then(async () => {
      this.enter(state);
      showError(
        this.stage.canDraw ? undefined : 'This browser has no WebGL 2 to draw the map. Solving and saving work.',
      );
      try {
        await work();
        await this.fetchEllipses();
      } catch (error) {
        showError((error as Error).message);
      }
      if (this.display) showToggles(this.display, (part, isOn) => void this.toggle(part, isOn));
      this.enter('ready');
    }));
  }

  private enter(state: State): void {
    document.body.dataset.state = this.state = state;
    const isIdle = state === 'ready' && this.display !== undefined;
    Object.assign(byId('optimize'), {
      textContent: this.isSolving ? 'Stop' : 'Optimize',
      disabled: !isIdle && !this.isSolving,
    });
    byId<'button'>('save').disabled = !isIdle || !this.isSolved;
    for (const id of ['picture', 'worst']) byId<'button'>(id).disabled = !isIdle;
  }
}

function describeSolution({ frame, summary: { status, iterations, seconds, outliers } }: Solution): string {
  const ending = `${ENDINGS[status]} after ${formatCount(iterations, 'iteration')} and ${formatDuration(seconds)}.`;
  return outliers ? `${ending}\n${describeRejection(frame) ?? 'No edge is rejected'}.` : ending;
}
