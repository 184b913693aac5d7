import { is, type OptionChecks } from "@lsdb-ts/wasm";
import { RegionSearch, type Search } from "../catalog/searches.js";
import { RUN_CHECKS, type RunOptions } from "../engine/run-options.js";
import type { Shape } from "../sky/shapes.js";

export interface SkyPlotOptions extends RunOptions {
  readonly title?: string;
  /**
   * The centre of the view. By default the view fits the data: a field if it is small, and otherwise the whole sky
   * about RA 0.
   */
  readonly center?: readonly [ra: number, dec: number];
  /** The view's height in degrees. Above 120, the whole sky is shown. */
  readonly fov?: number;
  /** A cone, box or polygon to outline. */
  readonly search?: Search;
  /** Pixels of the map for each unit of the figure, from 1 to 4. The default is 2. */
  readonly oversample?: number;
}

export const SKY_CHECKS: OptionChecks<SkyPlotOptions> = {
  ...RUN_CHECKS,
  title: is.text,
  center: is.custom(
    "[ra, dec] in degrees",
    (value) => Array.isArray(value) && value.length === 2 && value.every(is.finite.test) && Math.abs(value[1]) <= 90,
  ),
  fov: is.custom("a number of degrees from 0.0001 up", (value) => is.finite.test(value) && Number(value) >= 1e-4),
  search: is.custom(
    "a cone, box or polygon search",
    (value) => value instanceof RegionSearch && value.shape !== undefined,
  ),
  oversample: is.integer(1, 4),
};

export function shapeIn({ search }: SkyPlotOptions): Shape | undefined {
  return (search as RegionSearch | undefined)?.shape;
}
