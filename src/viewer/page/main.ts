/** Connects the page's controls to the app, and opens what the command line left in the page. */

import { KERNEL_NAMES } from '../../../graph/robust.ts';
import type { Payload } from '../protocol.ts';
import { FIRST_SAMPLE, SAMPLES, type SampleName } from '../samples.ts';
import type { SolveChoices } from '../session.ts';
import { App } from './app.ts';
import { Client } from './client.ts';
import { byId, onFilesDropped } from './dom.ts';
import { showError, showLegend } from './panels.ts';
import { Stage } from './stage.ts';

/** A press that moves further than this, in pixels, is a drag. */
const CLICK_SLACK = 4;

const payload: Payload = JSON.parse(byId('payload').textContent);
const canvas = byId<'canvas'>('map');
const client = new Client(payload.worker);
const app = new App(client, new Stage(canvas));

function connectOpening(): void {
  const openFiles = (files: File[]) => app.open(() => client.call('openFiles', files));
  const [chooser, sample] = [byId<'input'>('files'), byId<'select'>('sample')];
  onFilesDropped(openFiles);
  byId('open').onclick = () => chooser.click();
  chooser.onchange = () => {
    if (chooser.files?.length) void openFiles(Array.from(chooser.files));
    chooser.value = '';
  };
  sample.append(...Object.entries(SAMPLES).map(([name, { title }]) => new Option(title, name)));
  sample.onchange = () => {
    const name = sample.value as SampleName;
    sample.value = '';
    byId<'select'>('robust').value = 'outliers' in SAMPLES[name] ? 'gnc' : '';
    void app.open(() => client.call('openSample', name));
  };
}

function connectSolving(): void {
  const [solver, robust] = [byId<'select'>('solver'), byId<'select'>('robust')];
  robust.append(...KERNEL_NAMES.map((name) => new Option(`Kernel: ${name}`, name)));
  robust.value = payload.robust ?? '';
  const choices = () => ({ solver: solver.value || undefined, robust: robust.value || undefined }) as SolveChoices;
  byId('optimize').onclick = () => (app.isSolving ? app.stop() : app.optimize(choices()));
  byId('save').onclick = () => app.save();
  byId('picture').onclick = () => app.savePicture();
}

function connectTimeline(): void {
  const slider = byId<'input'>('position');
  const settle = (position: number) => {
    app.seek(position);
    return app.select(app.display?.selection?.item);
  };
  slider.oninput = () => app.seek(slider.valueAsNumber);
  slider.onchange = () => settle(slider.valueAsNumber);
  byId('before').onclick = () => settle(0);
  byId('after').onclick = () => settle(Infinity);
}

function connectMap(): void {
  let pressed = { x: NaN, y: NaN };
  canvas.addEventListener('pointerdown', ({ x, y }) => (pressed = { x, y }));
  canvas.addEventListener('click', ({ x, y, offsetX, offsetY }) => {
    if (Math.hypot(x - pressed.x, y - pressed.y) <= CLICK_SLACK) void app.select(app.display?.itemAt(offsetX, offsetY));
  });
  canvas.addEventListener('webglcontextrestored', () => app.display?.refresh());
  addEventListener('keydown', ({ key }) => key === 'Escape' && app.select(undefined));
  new ResizeObserver(() => app.display?.refresh()).observe(canvas);
  byId('fit').onclick = () => app.display?.fit();
  byId('worst').onclick = () => app.selectWorstEdge();
  byId('error').onclick = () => getSelection()?.isCollapsed && showError();
}

function fileOf({ name, content }: Payload['files'][number]): File {
  const text = atob(content);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = text.charCodeAt(at);
  return new File([bytes], name);
}

addEventListener('unhandledrejection', ({ reason }) => showError(reason.message));
connectOpening();
connectSolving();
connectTimeline();
connectMap();
showLegend();

const { files, format, covariances, optimize, robust } = payload;
const first = () =>
  files.length > 0 ? client.call('openFiles', files.map(fileOf), format) : client.call('openSample', FIRST_SAMPLE);
void app.open(first, { withEllipses: covariances });
if (optimize) void app.optimize({ robust });
