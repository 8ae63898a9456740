import { lensValuesOf, type LensValues } from '../../graph/bundle/cameras.ts';
import { CAMERA } from '../../graph/bundle/reprojection.ts';
import { InputError } from '../../graph/errors.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { Printer } from '../text/printer.ts';
import { filePose } from './radial.ts';
import { Scene } from './scene.ts';

/** A scene as BAL and Bundler files have it: each camera with `f, k1, k2` of its own, and pixels from its centre. */
export class RadialScene extends Scene {
  private readonly lenses: LensValues[];

  constructor(store: GraphStore, format: string) {
    super(store, format);
    this.lenses = this.cameras.map((camera) => {
      const lens = lensValuesOf(store.vertices, this.lensOf[camera]);
      if (lens.fx === lens.fy && lens.p1 === 0 && lens.p2 === 0) return lens;
      const cause = lens.fx === lens.fy ? 'tangential distortion' : 'two focal lengths';
      const holder = store.describeVertex(this.lensOf[camera]);
      throw new InputError(`${holder} has ${cause}, which ${format} cannot hold. Write a COLMAP model instead.`);
    });
    const withOthers = this.cameras.filter((camera) => this.lensOf[camera] !== camera).length;
    this.omissions.add('principal point', withOthers > 0 ? this.intrinsics.length : 0);
    if (withOthers > this.intrinsics.length) {
      this.omissions.add("camera's sharing of intrinsics", withOthers, "cameras' sharing of intrinsics");
    }
  }

  /** The file's pose, as a `Pose3`'s numbers, and `f, k1, k2`. */
  camera(place: number): { pose: number[]; lens: number[] } {
    const { fx, k1, k2 } = this.lenses[place];
    return { pose: filePose(this.store.vertices.estimate(this.cameras[place])), lens: [fx, k1, k2] };
  }

  /** ` u v` */
  printPixel(printer: Printer, edge: number): void {
    const { edges } = this.store;
    const { cx, cy } = this.lenses[this.placeOf[edges.end(edge, CAMERA)]];
    const { values, rowLength } = edges.table(edge);
    printer.field(values[edges.row(edge) * rowLength] - cx);
    printer.field(cy - values[edges.row(edge) * rowLength + 1]);
  }
}
