// Finds the position of a frame in memory, as it is found for a file.
import type { NestedFrame } from "@lsdb-ts/nested";
import { columnsOf, frameBatches } from "@lsdb-ts/nested/internal";
import { type MeantColumns, readingPlan } from "../formats/meaning/derivations.js";
import { type PositionRequest, withPositions } from "../formats/meaning/position.js";
import { withStatedUnits } from "../formats/open-table.js";
import type { ReadOptions } from "../formats/read-options.js";
import type { TableFile } from "../formats/table-file.js";
import { applyAt } from "../formats/table-spec.js";
import type { Coordinates } from "../hats/table.js";
import { INDEX_COLUMN } from "../sky/pixel.js";
import type { Warn } from "./state.js";

/** The frame as a table whose position is in ICRS degrees. `name` is for messages. */
export function positionedFrame(
  frame: NestedFrame,
  name: string,
  request: PositionRequest & Pick<ReadOptions, "units">,
  warn: Warn,
): TableFile & { readonly coordinates: Coordinates } {
  const given = columnsOf(frame, "the table").filter((column) => column.name !== INDEX_COLUMN);
  const { tables, coordinates } = withPositions<MeantColumns>(
    [{ columns: withStatedUnits(given, request.units) }],
    request,
    warn,
  );
  const [table] = tables as [MeantColumns];
  return {
    file: name,
    columns: table.columns,
    coordinates,
    async *batches(wasm, columns) {
      const { stored, steps } = readingPlan(table, columns);
      let rowsBefore = 0;
      for (using batch of frameBatches(wasm, frame, stored)) {
        yield applyAt(batch, JSON.stringify(steps), rowsBefore);
        rowsBefore += batch.rows;
      }
    },
  };
}
