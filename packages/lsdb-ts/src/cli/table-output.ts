// Streams a plain table through some steps, in its own order and with no need for coordinates.

import { columnsAfter, type Step, stepInputs } from "@lsdb-ts/nested/steps";
import { storeAt, writeWhole } from "@lsdb-ts/store";
import { type Batch, countOf, explain, kernels, locate, takeBytesRead } from "@lsdb-ts/wasm";
import { peakMemory } from "#platform";
import { applyOnWorkers } from "../engine/apply-on-workers.js";
import { checkpoint } from "../engine/context.js";
import { encodeTable } from "../tables/encode-table.js";
import type { Format, TableFile } from "../tables/table-file.js";
import { formatOf, type OutputFlags, PREVIEW_ROWS, pipeToStdout, showPreview } from "./output.js";
import type { Session } from "./session.js";
import { shown } from "./storage-flags.js";

/** A periodogram takes about as long as reading its rows this many times. */
const SLOW_STEP_COST = 4;

export async function emitTable(
  table: TableFile,
  steps: readonly Step[],
  flags: OutputFlags,
  session: Session,
): Promise<void> {
  const wasm = kernels();
  const columns = columnsAfter(table.columns, steps);
  const { inputs, steps: needed } = stepInputs(table.columns, steps, flags.count ? [] : columns);
  const [tally, began] = [{ rows: 0 }, performance.now()];

  const slowAt = needed.findIndex((step) => step.do === "periods");
  const quick = slowAt < 0 ? needed : needed.slice(0, slowAt);

  async function* read(): AsyncGenerator<Batch, void> {
    let rowsRead = 0;
    for await (using batch of table.batches(wasm, inputs)) {
      let result: Batch;
      try {
        result = batch.apply(JSON.stringify(quick));
      } catch (error) {
        throw locate(explain(error), { file: table.file }, rowsRead);
      }
      rowsRead += batch.rows;
      yield result;
      await checkpoint(session.signal);
    }
  }

  async function* batches(): AsyncGenerator<Batch> {
    const slowly = (): AsyncGenerator<Batch> =>
      applyOnWorkers(read(), needed.slice(slowAt), SLOW_STEP_COST * (table.spec?.bytes ?? 0), session.runOptions);
    for await (const batch of slowAt < 0 ? read() : slowly()) {
      tally.rows += batch.rows;
      yield batch;
    }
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

  const encoded = (format: Format): AsyncGenerator<Uint8Array> =>
    encodeTable(wasm, { format, columns, guardFormulas: flags.guardFormulas, warn: session.warn }, batches());
  if (flags.output !== undefined) {
    await writeWhole(storeAt(flags.output), flags.overwrite ?? false, encoded(formatOf(flags) as Format));
    session.report(`Wrote ${countOf(tally.rows)} to ${shown(flags.output)}`);
  } else if (flags.count) {
    for await (const batch of batches()) batch.free();
    console.log(String(tally.rows));
  } else {
    await (process.stdout.isTTY ? preview() : pipeToStdout(encoded("csv"), session.signal));
  }
  const figures = {
    seconds: (performance.now() - began) / 1000,
    bytesRead: takeBytesRead(),
    peakMemoryBytes: peakMemory(),
  };
  session.runOptions.onReport?.({ stage: "streaming", tasks: 1, rows: tally.rows, ...figures });
}
