// The two methods of lsd2, the prototype of LSDB, for scripts that still use its names and its degrees.
import type { NestedFrame } from "@lsdb-ts/nested";
import { warnOfSurplusArguments, warnOnConsole } from "@lsdb-ts/wasm";
import type { HealpixPixel } from "../sky/pixel.js";
import type { Catalog } from "./catalog.js";

export interface Lsd2CrossMatchOptions {
  /** Unset or empty means every column. */
  readonly c1Cols?: readonly string[];
  readonly c2Cols?: readonly string[];
  readonly nNeighbors?: number;
  /** In degrees. By default 0.01. */
  readonly dthresh?: number;
}

function narrowed(catalog: Catalog, columns: readonly string[] | undefined): Catalog {
  return columns?.length ? catalog.select([...columns, catalog.raColumn ?? "ra", catalog.decColumn ?? "dec"]) : catalog;
}

function coneSearch(catalog: Catalog, ra: number, dec: number, radius: number, columns?: readonly string[]): Catalog {
  const [ownRa, ownDec] = [catalog.raColumn, catalog.decColumn].map((name) => `\`${name?.replaceAll("`", "``")}\``);
  const haversine = `sin((${ownDec} - @dec) * @half) ** 2 + cos(${ownDec} * 2 * @half) * @cos * sin((${ownRa} - @ra) * @half) ** 2`;
  const params = { ra, dec, radius, half: Math.PI / 360, cos: Math.cos((dec * Math.PI) / 180) };
  return narrowed(catalog.coneSearch(ra, dec, radius * 3600), columns)
    .assign({ _DIST: `arcsin(sqrt(${haversine})) / @half` }, { params })
    .query("_DIST < @radius", { params });
}

function crossMatch(left: Catalog, right: Catalog, options: Lsd2CrossMatchOptions = {}): Catalog {
  const { c1Cols, c2Cols, nNeighbors, dthresh = 0.01, ...unknown } = options;
  for (const name of Object.keys(unknown))
    warnOnConsole(`crossMatch takes c1Cols, c2Cols, nNeighbors and dthresh; the option "${name}" has no effect`);
  const prefixed = (catalog: Catalog, columns?: readonly string[]): Catalog =>
    narrowed(catalog, columns).rename((name) => `${catalog.name}.${name}`);
  const pairs = prefixed(left, c1Cols).crossmatch(prefixed(right, c2Cols), {
    nNeighbors,
    radiusArcsec: dthresh * 3600,
    suffixes: ["", "_right"],
    suffixMethod: "overlapping_columns",
  });
  const withPixel = (rows: NestedFrame, { order, pixel }: HealpixPixel): NestedFrame =>
    rows.assign({ hips_k: order, hips_pix: pixel, _DIST: "_dist_arcsec / 3600" }).drop("_dist_arcsec");
  return pairs.mapPartitions(withPixel, { includePixel: true });
}

/** Radii and the added `_DIST` are in degrees, and matched columns are prefixed with their catalog's name. */
export const lsd2 = { coneSearch, crossMatch } as const;

warnOfSurplusArguments(lsd2, { coneSearch: 5 });
