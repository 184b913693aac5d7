// Where the sky falls on a figure. Both projections keep areas, and have RA growing to the left.
import { type GeoProjection, geoAzimuthalEqualArea, geoCentroid, geoDistance, geoPath } from "d3-geo";
import { geoMollweide } from "d3-geo-projection";

export type Position = [ra: number, dec: number];

const RADIANS = Math.PI / 180;
export const FIGURE_WIDTH = 860;
export const WHOLE_SKY_FOV = 360;
/** A wider view is drawn as the whole sky. */
const WIDEST_FIELD = 120;

export const wrapped = (ra: number): number => ((ra % 360) + 360) % 360;

export class SkyView {
  readonly center: Position;
  readonly fov: number;
  readonly isWhole: boolean;
  readonly projection: GeoProjection;
  readonly frame: { readonly x: number; readonly y: number; readonly width: number; readonly height: number };

  constructor([ra, dec]: readonly [number, number], fov: number) {
    this.isWhole = fov > WIDEST_FIELD;
    [this.center, this.fov] = this.isWhole ? [[wrapped(ra), 0], WHOLE_SKY_FOV] : [[wrapped(ra), dec], fov];
    this.frame = this.isWhole ? { x: 64, y: 44, width: 764, height: 382 } : { x: 96, y: 44, width: 732, height: 520 };
    const { x, y, width, height } = this.frame;
    const projection = this.isWhole
      ? geoMollweide().scale(height / (2 * Math.SQRT2))
      : geoAzimuthalEqualArea().scale(height / (4 * Math.sin((fov * RADIANS) / 4)));
    this.projection = projection
      .reflectX(true)
      .rotate([-this.center[0], -this.center[1]])
      .translate([x + width / 2, y + height / 2]);
    if (!this.isWhole)
      this.projection.clipExtent([
        [x, y],
        [x + width, y + height],
      ]);
  }

  /** Takes what is given, and fits the rest round the positions, each of which stands for `pad` degrees about it. */
  static fitting(
    positions: Position[],
    pad: number,
    { center, fov }: { readonly center?: readonly [number, number]; readonly fov?: number },
  ): SkyView {
    const middle: Position = center ? [...center] : geoCentroid({ type: "MultiPoint", coordinates: positions });
    if (!middle.every(Number.isFinite)) return new SkyView([0, 0], fov ?? WHOLE_SKY_FOV);
    const reach =
      positions.reduce((most, position) => Math.max(most, geoDistance(middle, position) / RADIANS), 0) + pad;
    const height = fov ?? (reach > 40 || positions.length === 0 ? WHOLE_SKY_FOV : Math.max(2.2 * reach, 0.002));
    return new SkyView(center || height <= WIDEST_FIELD ? middle : [0, 0], height);
  }

  /** The radius of a cone that holds all of the view. */
  get radiusArcsec(): number {
    return Math.min(this.fov, 180) * 3600;
  }

  /** Returns the square degrees in one square unit of the figure. */
  get unitArea(): number {
    return 1 / (this.projection.scale() * RADIANS) ** 2;
  }

  holds(atX: number, atY: number): boolean {
    const { x, y, width, height } = this.frame;
    const across = (2 * (atX - x)) / width - 1;
    const down = (2 * (atY - y)) / height - 1;
    return (this.isWhole ? across * across + down * down : Math.max(Math.abs(across), Math.abs(down))) <= 1 + 1e-9;
  }

  positionAt(x: number, y: number): Position | undefined {
    const found = this.holds(x, y) ? this.projection.invert?.([x, y]) : undefined;
    return found ? [wrapped(found[0]), found[1]] : undefined;
  }

  /** Returns the RA and then the Dec of the middle of each pixel in a picture of the frame, with NaN off the sky. */
  pixelPositions(oversample: number): Float64Array {
    const { x, y, width, height } = this.frame;
    const positions = new Float64Array(2 * width * height * oversample ** 2).fill(Number.NaN);
    for (let row = 0, at = 0; row < height * oversample; row++)
      for (let column = 0; column < width * oversample; column++, at += 2) {
        const found = this.positionAt(x + (column + 0.5) / oversample, y + (row + 0.5) / oversample);
        if (found) [positions[at], positions[at + 1]] = found;
      }
    return positions;
  }

  path(coordinates: Position[]): string {
    return geoPath(this.projection).digits(2)({ type: "LineString", coordinates }) ?? "";
  }
}

/** Returns positions that are evenly spaced in RA and Dec, with both ends included. */
export function between([ra1, dec1]: Position, [ra2, dec2]: Position): Position[] {
  return Array.from({ length: 181 }, (_, at) => [ra1 + ((ra2 - ra1) * at) / 180, dec1 + ((dec2 - dec1) * at) / 180]);
}
