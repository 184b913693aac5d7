// A plan is plain data that answers one question: which rows lie in these ranges of the sky?
import { type Column, failure, namesOf } from "@lsdb-ts/wasm";
import type { Coordinates } from "../hats/table.js";
import { type HealpixPixel, INDEX_COLUMN } from "../sky/pixel.js";

export interface PlanShape {
  /** Every batch has `_healpix_29` and then these. */
  readonly columns: readonly Column[];
  /** The names of the columns that hold positions, which `columns` may have been narrowed to leave out. */
  readonly coordinates?: Coordinates;
  /** These are disjoint and in canonical order, and hold every row. */
  readonly partitions: readonly HealpixPixel[];
}

/** Each operator adds its own fields. */
export interface Plan extends PlanShape {
  readonly op: string;
}

export function shapeOf({ columns, coordinates, partitions }: PlanShape): PlanShape {
  return { columns, coordinates, partitions };
}

/** Returns the columns of the plan's batches. */
export function batchColumns(plan: Pick<Plan, "columns">): Column[] {
  return [{ name: INDEX_COLUMN, type: "Int64" }, ...plan.columns];
}

export function columnsNamed({ columns }: Plan, names: readonly (string | undefined)[]): Column[] {
  return columns.filter(({ name }) => names.includes(name));
}

export function columnsBesides({ columns }: Plan, names: readonly string[]): Column[] {
  return columns.filter(({ name }) => !names.includes(name));
}

export function positionColumns(plan: Plan): Column[] {
  return columnsNamed(plan, Object.values(plan.coordinates ?? {}));
}

export function loadedCoordinates({ coordinates }: Plan, role: string): Coordinates {
  if (coordinates) return coordinates;
  throw failure("INVALID_ARGUMENT", `the ${role} needs its coordinate columns, and has none; keep them when selecting`);
}

export function coordinatesAmong(
  columns: readonly Column[],
  coordinates: Coordinates | undefined,
): Coordinates | undefined {
  const names = namesOf(columns);
  return coordinates && names.includes(coordinates.ra) && names.includes(coordinates.dec) ? coordinates : undefined;
}
