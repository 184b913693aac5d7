// Streams a plain table through some steps, in its own order and with no need for coordinates.
import { columnsAfter, type Step, stepInputs } from "@lsdb-ts/nested/steps";
import { type Batch, encodeParquet, explain, kernels, locate, namesOf, storeAt, writeWhole } from "@lsdb-ts/wasm";
import { warnOfGuards } from "../catalog/write/file.js";
import { checkpoint } from "../engine/context.js";
import type { TableFile } from "../tables/table-file.js";
import { countOf, formatOf, type OutputFlags, PREVIEW_ROWS, pipeToStdout, showPreview } from "./output.js";
import type { Session } from "./session.js";

export async function emitTable(
  table: TableFile,
  steps: readonly Step[],
  flags: OutputFlags,
  session: Session,
): Promise<void> {
  const wasm = kernels();
  const columns = columnsAfter(table.columns, steps);
  const { inputs, steps: needed } = stepInputs(table.columns, steps, flags.count ? [] : columns);
  const tally = { rows: 0, guardedCells: 0 };

  async function* batches(): AsyncGenerator<Batch> {
    let rowsRead = 0;
    for await (using batch of table.batches(wasm, inputs)) {
      let result: Batch;
      try {
        result = batch.apply(JSON.stringify(needed));
      } catch (error) {
        throw locate(explain(error), { file: table.file }, rowsRead);
      }
      rowsRead += batch.rows;
      tally.rows += result.rows;
      yield result;
      await checkpoint(session.signal);
    }
  }

  async function* csv(): AsyncGenerator<Uint8Array> {
    using writer = new wasm.CsvWriter(flags.guardFormulas);
    const waiting = [writer.header(namesOf(columns))];
    for await (using batch of batches()) yield* [...waiting.splice(0), writer.rows(batch)];
    yield* waiting;
    tally.guardedCells = writer.takeGuardedCells();
  }

  async function preview(): Promise<void> {
    const streams: Uint8Array[] = [];
    for await (using batch of batches()) {
      using first = batch.slice(0, PREVIEW_ROWS + 1);
      streams.push(first.toIpc());
      if (tally.rows > PREVIEW_ROWS) break;
    }
    showPreview((await import("@lsdb-ts/nested/internal")).frameFromStreams(columns, streams));
  }

  if (flags.output !== undefined) {
    const chunks =
      formatOf(flags) === "csv"
        ? csv()
        : encodeParquet(wasm, { columns, compression: "zstd", compressionLevel: 1 }, batches());
    await writeWhole(storeAt(flags.output), flags.overwrite ?? false, chunks);
    session.report(`Wrote ${countOf(tally.rows)} to ${flags.output}`);
  } else if (flags.count) {
    for await (const batch of batches()) batch.free();
    console.log(String(tally.rows));
  } else {
    await (process.stdout.isTTY ? preview() : pipeToStdout(csv(), session.signal));
  }
  warnOfGuards(tally, session.warn);
}
