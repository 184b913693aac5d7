import { failure, kernels } from "@lsdb-ts/wasm";
import type { Coordinates } from "../hats/table.js";
import { type HealpixPixel, overlapping, rangesOf, splitBy } from "../sky/pixel.js";
import { surroundings } from "../sky/surroundings.js";
import type { CrossmatchPlan, MatchCriteria, Plan } from "./plan.js";
import { type Naming, renamers } from "./suffixes.js";

export const DISTANCE_COLUMN = "_dist_arcsec";

export function loadedCoordinates(plan: Plan, role: string): Coordinates {
  const { coordinates, columns } = plan;
  if (!coordinates) throw failure("INVALID_ARGUMENT", `the ${role} has no coordinate columns`);
  const column = [coordinates.ra, coordinates.dec].find((name) => !columns.some((loaded) => loaded.name === name));
  if (column !== undefined)
    throw failure("UNKNOWN_COLUMN", `the ${role} needs this coordinate column, which is not loaded`, { column });
  return coordinates;
}

/** The left partitions, cut so that none spans two right ones, less those with nothing to match. */
function alignedPartitions(left: Plan, right: Plan, { radiusArcsec, keepUnmatched }: MatchCriteria): HealpixPixel[] {
  const isNearRight = (cell: HealpixPixel): boolean =>
    overlapping(right.partitions, rangesOf(cell)).length > 0 ||
    overlapping(right.partitions, surroundings(cell, kernels().reach(radiusArcsec), 3)).length > 0;
  return left.partitions
    .flatMap((cell) => splitBy(cell, right.partitions))
    .filter((cell) => keepUnmatched || isNearRight(cell));
}

export function planCrossmatch(left: Plan, right: Plan, criteria: MatchCriteria, naming: Naming): CrossmatchPlan {
  const { ra, dec } = loadedCoordinates(left, "left catalog");
  loadedCoordinates(right, "right catalog");
  const rename = renamers(left.columns, right.columns, [DISTANCE_COLUMN], naming);
  const sides = [
    ["left", left],
    ["right", right],
  ] as const;
  const carried = sides.flatMap(([from, side]) =>
    side.columns.map((column) => ({ from, column, name: rename[from](column.name) })),
  );
  return {
    op: "crossmatch",
    left,
    right,
    criteria,
    outputs: [
      ...carried.map(({ from, column, name }) => ({ from, column: column.name, name })),
      { from: "distance", name: DISTANCE_COLUMN },
    ],
    columns: [...carried.map(({ column, name }) => ({ ...column, name })), { name: DISTANCE_COLUMN, type: "Float64" }],
    coordinates: { ra: rename.left(ra), dec: rename.left(dec) },
    partitions: alignedPartitions(left, right, criteria),
  };
}
