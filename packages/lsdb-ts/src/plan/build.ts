// Makes the plans that have one input, or two of the same columns.
import { columnsAfter, constant, type Step } from "@lsdb-ts/nested/steps";
import { type Column, failure, namesOf } from "@lsdb-ts/wasm";
import type { Coordinates } from "../hats/table.js";
import { alignOuter, BASE_PIXELS, overlapping, splitBy } from "../sky/pixel.js";
import type { Ranges } from "../sky/ranges.js";
import type { Shape } from "../sky/shapes.js";
import { batchColumns, type MarginPlan, type Plan, type RegionPlan, type StepsPlan, shapeOf } from "./plan.js";

export function loadedCoordinates({ coordinates }: Plan, role: string): Coordinates {
  if (!coordinates)
    throw failure(
      "INVALID_ARGUMENT",
      `the ${role} needs its coordinate columns, and has none; keep them when selecting`,
    );
  return coordinates;
}

export function coordinatesAmong(
  columns: readonly Column[],
  coordinates: Coordinates | undefined,
): Coordinates | undefined {
  return coordinates && [coordinates.ra, coordinates.dec].every((name) => namesOf(columns).includes(name))
    ? coordinates
    : undefined;
}

export function withStep(input: Plan, step: Step): StepsPlan {
  const columns = columnsAfter(batchColumns(input), [step]).slice(1);
  const follow = (name: string): string =>
    step.do === "rename" ? (columns[namesOf(input.columns).indexOf(name)]?.name ?? name) : name;
  const coordinates = input.coordinates && { ra: follow(input.coordinates.ra), dec: follow(input.coordinates.dec) };
  return {
    op: "steps",
    input,
    steps: [step],
    columns,
    coordinates: coordinatesAmong(columns, coordinates),
    partitions: input.partitions,
  };
}

/** Picks and converts columns by name. Those that the input lacks are null. */
export function withColumns(input: Plan, columns: readonly Column[]): Plan {
  const missing = columns.filter(({ name }) => !namesOf(input.columns).includes(name));
  const filled = missing.reduce(
    (plan: Plan, { name }) => withStep(plan, { do: "assign", name, code: constant(null) }),
    input,
  );
  return withStep(filled, { do: "select", columns: batchColumns({ columns }) });
}

export function withNames(input: Plan, rename: (name: string) => string): Plan {
  return withStep(input, {
    do: "rename",
    columns: batchColumns({ columns: input.columns.map((column) => ({ ...column, name: rename(column.name) })) }),
  });
}

export function within(input: Plan, ranges: Ranges, shape?: Shape): RegionPlan {
  return { ...shapeOf(input), op: "region", input, ranges, shape, partitions: overlapping(input.partitions, ranges) };
}

export function concatenated(
  left: Plan,
  right: Plan,
  columns: readonly Column[],
  coordinates: Coordinates | undefined,
): Plan {
  const partitions = alignOuter(left.partitions, right.partitions);
  return {
    op: "concat",
    left: withColumns(left, columns),
    right: withColumns(right, columns),
    columns,
    coordinates,
    partitions,
  };
}

/** The gaps get a margin too, for the sake of left rows that fall just outside the catalog. */
export function marginOf(input: Plan, arcsec: number): MarginPlan {
  return {
    ...shapeOf(input),
    op: "margin",
    input,
    arcsec,
    partitions: BASE_PIXELS.flatMap((cell) => splitBy(cell, input.partitions)),
  };
}
