// Makes a source of a plain table, in its own order and with no need for coordinates.
import { type Step, stepInputs } from "@lsdb-ts/nested/steps";
import { type Batch, type Column, explain, kernels, locate, type Warn } from "@lsdb-ts/wasm";
import { checkCancelled } from "../engine/cancellation.js";
import { partsOf } from "../formats/file-parts.js";
import type { Reading, TableFile } from "../formats/table-file.js";
import type { Feed, SentRows, Source } from "./source.js";

/** Sent rows go in pieces small enough to share evenly, and to keep each worker's memory low. */
const SENT_BYTES = 4 * 2 ** 20;
/** A periodogram takes about as long as reading its rows this many times. */
const COSTLY_STEP_WEIGHT = 4;

export function isCostlyStep(step: Step): boolean {
  return step.do === "periods" || step.do === "features";
}

/** Reads a table on this thread and applies some steps, for tasks to do the rest. */
export async function* sendTable(
  table: TableFile,
  reading: Required<Pick<Feed, "read" | "steps">> & Pick<Reading, "onSkip">,
  signal?: AbortSignal,
  pieceBytes = SENT_BYTES,
): AsyncGenerator<SentRows, void> {
  const steps = JSON.stringify(reading.steps);
  let rowsRead = 0;
  let rowsBefore = 0;
  for await (using batch of table.batches(kernels(), reading.read, reading.onSkip)) {
    let changed: Batch;
    try {
      changed = batch.apply(steps);
    } catch (error) {
      throw locate(explain(error), { file: table.file }, rowsRead);
    }
    using rows = changed;
    rowsRead += batch.rows;
    const step = Math.ceil(rows.rows / Math.max(Math.ceil(rows.bytes / pieceBytes), 1));
    for (let start = 0; start < rows.rows; start += step) {
      using piece = rows.slice(start, start + step);
      yield { streams: [[piece.toIpc()]], rowsBefore: rowsBefore + start };
      // Workers are sent their next task only when this thread is free.
      await new Promise((resume) => setTimeout(resume));
    }
    rowsBefore += rows.rows;
    await checkCancelled(signal);
  }
}

/**
 * Tasks read the parts of a file for themselves. Where a step is costly, those parts would be too few to share, so
 * this thread reads them and sends small pieces. Only the `wanted` columns of the result are made.
 */
export function tableSource(
  table: TableFile,
  allSteps: readonly Step[],
  wanted: readonly Column[],
  { signal, onWarning }: { readonly signal?: AbortSignal; readonly onWarning: Warn },
): Source {
  const { inputs: read, steps } = stepInputs(table.columns, allSteps, wanted);
  const { spec } = table;
  const firstCostly = steps.findIndex(isCostlyStep);
  const common = { columns: wanted, bytes: spec?.bytes ?? 0, onWarning };
  if (spec && !table.isFiltered && firstCostly < 0) {
    const inputs = partsOf(spec, 0).map((file) => ({ file }));
    return { ...common, feed: { read, steps }, inputs, stores: [spec.store] };
  }
  const here = firstCostly < 0 ? steps : steps.slice(0, firstCostly);
  return {
    ...common,
    feed: { steps: steps.slice(here.length) },
    inputs: sendTable(table, { read, steps: here }, signal),
    bytes: COSTLY_STEP_WEIGHT * common.bytes,
    isCostly: firstCostly >= 0,
  };
}
