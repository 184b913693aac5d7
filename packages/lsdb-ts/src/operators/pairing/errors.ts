// The errors of a catalog's positions, as the kernels take them.

import type { Column } from "@lsdb-ts/wasm";
import type { Coordinates } from "../../hats/table.js";
import { columnsNamed, type Plan } from "../../plan/plan.js";

/** A number for each row: a column times `scale`, or with no column `scale` itself. */
export interface Quantity {
  readonly column?: string;
  readonly scale: number;
}

export interface ErrorSpec {
  readonly coordinates: Coordinates;
  readonly shape: "circle" | "ellipse" | "axes";
  /** One length; two semi-axes and an angle in degrees; or two lengths and a correlation. Lengths are 1σ in arcseconds. */
  readonly parts: readonly Quantity[];
  /** The catalog's name, for messages. */
  readonly catalog: string;
  /** A column that names a row in messages. */
  readonly label?: string;
}

/** Returns the columns that a kernel reads to know a row's position and its error. */
export function errorColumns(plan: Plan, spec: ErrorSpec | undefined): Column[] {
  if (!spec) return [];
  const { coordinates, parts, label } = spec;
  return columnsNamed(plan, [coordinates.ra, coordinates.dec, label, ...parts.map(({ column }) => column)]);
}
