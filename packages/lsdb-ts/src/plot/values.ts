import type { NestedFrame } from "@lsdb-ts/nested";
import { frameFromStreams } from "@lsdb-ts/nested/internal";
import { call } from "@lsdb-ts/nested/steps";
import { kernels, selectColumns } from "@lsdb-ts/wasm";
import { positionedFrame } from "../catalog/frame-position.js";
import type { Warn } from "../catalog/state.js";
import type { NamedColumns } from "../formats/meaning/find-position.js";
import type { Coordinates } from "../hats/table.js";
import { baseColumn } from "../pipelines/selection/rows.js";
import { columnsIn, type Table, withStep } from "../pipelines/selection/tables.js";
import { assign, column } from "../plan/steps.js";

/** Returns a column's numbers, with NaN for those that are missing. */
export function numbersIn(frame: NestedFrame, name: string): Float64Array {
  const own = column(baseColumn(columnsIn(frame), name).name);
  return withStep(frame.select(name), assign("__number__", call("number", own)))
    .get("__number__")
    .toTypedArray() as Float64Array;
}

export interface Degrees extends Coordinates {
  readonly longitudes: Float64Array;
  readonly latitudes: Float64Array;
}

/** Returns a frame's position in ICRS, with NaN for what cannot be read. */
export async function degreesIn(frame: NestedFrame, named: NamedColumns, warn: Warn): Promise<Degrees> {
  const table = positionedFrame(frame, "the table", { ...named, skipBadRows: true }, warn);
  const { ra, dec } = table.coordinates;
  const columns = selectColumns(table.columns, [ra, dec]);
  const streams: Uint8Array[] = [];
  for await (using batch of table.batches(kernels(), columns)) streams.push(batch.toIpc());
  const position = frameFromStreams(columns, streams);
  return { ra, dec, longitudes: numbersIn(position, ra), latitudes: numbersIn(position, dec) };
}

export function withUnit(table: Table, name: string): string {
  const unit = baseColumn(columnsIn(table), name).metadata?.unit;
  return unit ? `${name} (${unit})` : name;
}
