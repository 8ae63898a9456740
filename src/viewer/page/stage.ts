import { Group, MOUSE, PerspectiveCamera, TOUCH, WebGLRenderer } from 'three';
import { OrbitControls } from 'three/addons/controls/OrbitControls.js';
import type { Vec3 } from '../../../graph/poses/vec3.ts';
import { isHazy, sizeAt, SMALLEST_DOT, type Layer } from '../layer.ts';
import type { Scene } from '../model.ts';
import { COLOURS, css } from '../palette.ts';
import { FIELD_OF_VIEW, scaleOf, type Size, type View } from '../view.ts';
import { Optics, shapeOf, type Shape } from './shapes.ts';

/** What is drawn, as multiples of the distance to the target. There is no depth buffer to lose precision. */
const [NEAREST, FARTHEST] = [1e-2, 1e3];
const HIGHEST_PIXEL_RATIO = 2;

/** The canvas, and the camera that the user moves over it. */
export class Stage {
  /** Called when the user has moved the camera. */
  onMove?: () => void;
  private readonly canvas: HTMLCanvasElement;
  private readonly renderer: WebGLRenderer | undefined;
  private readonly camera = new PerspectiveCamera(FIELD_OF_VIEW);
  private readonly optics = new Optics();
  private controls?: OrbitControls;
  private isHazy = false;
  private shown: { readonly layer: Layer; readonly shape: Shape }[] = [];

  constructor(canvas: HTMLCanvasElement) {
    this.canvas = canvas;
    const context = canvas.getContext('webgl2', { antialias: false, depth: false, alpha: false });
    this.renderer = context ? new WebGLRenderer({ canvas, context }) : undefined;
    this.renderer?.setClearColor(css(COLOURS.background));
    if (this.renderer) this.renderer.sortObjects = false;
  }

  get canDraw(): boolean {
    return this.renderer !== undefined;
  }

  get size(): Size {
    return { width: Math.max(1, this.canvas.clientWidth), height: Math.max(1, this.canvas.clientHeight) };
  }

  get view(): View {
    const { position, up } = this.camera;
    return { eye: position.toArray(), target: this.controls?.target.toArray() ?? [0, 0, 0], up: up.toArray() };
  }

  set view({ eye, target }: View) {
    this.camera.position.set(...eye);
    this.camera.lookAt(...target);
    this.controls?.target.set(...target);
  }

  /** A drag pans a plane, and orbits in space. */
  reset(up: Vec3, scene: Scene): void {
    const { isPlanar } = scene;
    this.isHazy = isHazy(scene);
    this.controls?.dispose();
    this.camera.up.set(...up);
    const controls = (this.controls = new OrbitControls(this.camera, this.canvas));
    controls.zoomToCursor = true;
    controls.zoomSpeed = 2;
    controls.enableRotate = !isPlanar;
    if (isPlanar) [controls.mouseButtons.LEFT, controls.touches.ONE] = [MOUSE.PAN, TOUCH.PAN];
    controls.addEventListener('change', () => this.onMove?.());
  }

  /** Draws the layers. What has been made for one stays on the graphics card while the same object is passed. */
  render(layers: readonly Layer[]): void {
    const { renderer, optics, view, size, shown: earlier } = this;
    if (!renderer) return;
    const ratio = this.adjust(renderer);
    this.shown = layers.map(
      (layer) => earlier.find((old) => old.layer === layer) ?? { layer, shape: shapeOf(layer, optics) },
    );
    const group = new Group();
    for (const { layer, shape } of this.shown) {
      const pixels = sizeAt(layer, scaleOf(view, size));
      shape.material.uniforms.size.value = ratio * pixels;
      shape.frustumCulled = false;
      if (pixels >= SMALLEST_DOT) group.add(shape);
    }
    renderer.render(group, this.camera);
    // Only now, or a shader program would be dropped and compiled again.
    for (const { shape } of earlier.filter((old) => !this.shown.includes(old))) {
      shape.geometry.dispose();
      shape.material.dispose();
    }
  }

  /** Fits the canvas and the camera to the present size and distance. Returns the device pixels to a CSS pixel. */
  private adjust(renderer: WebGLRenderer): number {
    const { camera, canvas, optics } = this;
    const { width, height } = this.size;
    const ratio = Math.min(HIGHEST_PIXEL_RATIO, devicePixelRatio);
    const { x, y } = optics.resolution.value.set(Math.round(ratio * width), Math.round(ratio * height));
    if (canvas.width !== x || canvas.height !== y) renderer.setSize(x, y, false);
    const distance = this.controls?.getDistance() ?? 1;
    optics.focus.value = this.isHazy ? distance : 0;
    Object.assign(camera, { aspect: width / height, near: NEAREST * distance, far: FARTHEST * distance });
    camera.updateProjectionMatrix();
    return ratio;
  }
}
