// Leaves the bad rows out of a table that is streamed as it is stored.

import { isAbsence, type NamedColumns } from "./meaning/find-position.js";
import { withPositions } from "./meaning/position.js";
import type { Surroundings } from "./open-table.js";
import { skippedWarning, type TableFile, type TableSpec } from "./table-file.js";
import { tableBatches } from "./table-spec.js";

/** The position is worked out only to be tested, under names that no file has. */
const TESTED = { ra: "\0ra", dec: "\0dec" };

function withTestedPosition(spec: TableSpec, { columns }: TableFile, named: NamedColumns): TableSpec {
  try {
    const request = { ...named, skipBadRows: true, addedAs: TESTED };
    return withPositions(
      [spec],
      request,
      () => {},
      () => columns,
    ).tables[0] as TableSpec;
  } catch (error) {
    if (isAbsence(error) && (named.raColumn ?? named.decColumn) === undefined) return spec;
    throw error;
  }
}

/** A row is bad for its length, for any of its values, or for its position if the table has one. */
export function withoutBadRows(
  table: TableFile,
  named: NamedColumns,
  { batchBytes, tmpDir, warn }: Surroundings,
): TableFile {
  const spec = withTestedPosition(table.spec as TableSpec, table, named);
  const position = spec.columns.filter(({ name }) => Object.values(TESTED).includes(name));
  const test = position.length > 0 ? [{ do: "dropBadPositions", coordinates: TESTED }] : [];
  return {
    ...table,
    isFiltered: true,
    async *batches(wasm, wanted) {
      let skipped = 0;
      const onSkip = (rows: number): void => {
        skipped += rows;
      };
      const steps = JSON.stringify([...test, { do: "select", columns: wanted }]);
      const reading = { columns: [...table.columns, ...position], batchBytes, tmpDir, skipBadRows: true, onSkip, warn };
      for await (using batch of tableBatches(wasm, spec, reading)) {
        const good = batch.apply(steps);
        onSkip(batch.rows - good.rows);
        yield good;
      }
      if (skipped > 0) warn(skippedWarning(table.file, skipped));
    },
  };
}
