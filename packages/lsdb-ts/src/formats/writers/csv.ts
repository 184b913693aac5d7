import { namesOf, type Warn } from "@lsdb-ts/wasm";
import { lostInBareText } from "../meaning/position.js";
import type { StreamingWriter } from "./writer.js";

function warnOfGuards(cells: number, warn: Warn): void {
  if (cells === 0) return;
  const values = `${cells} text ${cells === 1 ? "value" : "values"}`;
  const advice = "to write them unchanged, pass --no-guard-formulas or set guardFormulas to false";
  warn(`an apostrophe was put before ${values} that a spreadsheet would run as a formula; ${advice}`);
}

export const csvWriter: StreamingWriter = {
  async *encode(wasm, { guardFormulas }, batches) {
    using writer = new wasm.CsvWriter(guardFormulas);
    for await (using batch of batches)
      yield { rows: batch.rows, bytes: writer.rows(batch), guardedCells: writer.takeGuardedCells() };
  },

  async *join(wasm, { columns, guardFormulas }, fragments, warn) {
    const loss = lostInBareText(columns);
    if (loss) warn(loss);
    using writer = new wasm.CsvWriter(guardFormulas);
    // The header is held back until there are rows, so that a job that fails at once prints nothing.
    const header = [writer.header(namesOf(columns))];
    let guarded = writer.takeGuardedCells();
    for await (const { bytes, guardedCells = 0 } of fragments) {
      guarded += guardedCells;
      yield* [...header.splice(0), bytes];
    }
    yield* header;
    warnOfGuards(guarded, warn);
  },
};
