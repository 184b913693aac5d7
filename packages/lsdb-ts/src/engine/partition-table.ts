// Turns a plain table into sorted HATS leaves in memory or temporary files, so that the one scan serves both.

import { BlobStore, openStore, type Store, type StoreSpec, withSource, writeChunks } from "@lsdb-ts/store";
import { type Batch, type Column, explain, locate, type ParquetWriting, sourceChunks } from "@lsdb-ts/wasm";
import { scratchStore } from "#platform";
import { type PartitionRule, refuseOverfull } from "../hats/choose-partitions.js";
import type { Coordinates, StoredTable } from "../hats/table.js";
import { batchColumns, type RunsPlan } from "../plan/plan.js";
import { INDEX_COLUMN } from "../sky/pixel.js";
import { partsOf } from "../tables/file-parts.js";
import type { TableFile, TableSpec } from "../tables/table-file.js";
import { createContext } from "./context.js";
import { SMALL_JOB_BYTES } from "./executors/choose.js";
import { inlineExecutor } from "./executors/inline.js";
import { ownAllowance } from "./memory.js";
import { type Batches, type Context, coalesce } from "./operators/operator.js";
import { runChores } from "./run-chores.js";
import { runJob } from "./run-job.js";
import type { RunOptions } from "./run-options.js";
import { densePartitions, firstMeasure } from "./spill/dense-partitions.js";
import { checkTotal, gatherSpills, type Measure, type Spilled, spill } from "./spill/write-run.js";

const PARTITION_ROWS = 500_000;
const SUFFIX = ".parquet";

/** Temporary leaves go when nothing refers to them any more. */
const unused = new FinalizationRegistry(
  (folder: StoreSpec) =>
    void openStore(folder)
      .remove()
      .catch(() => {}),
);

export interface PartitionRequest extends Pick<RunOptions, "signal" | "memoryLimit" | "workers"> {
  readonly columns: readonly Column[];
  readonly coordinates: Coordinates;
  readonly skipBadRows: boolean;
  /** By default, partitions of about one batch. With a rule, a cell that cannot meet it is an error. */
  readonly rule?: Omit<PartitionRule, "threshold"> & {
    readonly highestOrder: number;
    readonly rows?: number;
    readonly bytes?: number;
  };
  onSkip?(rows: number): void;
  warn?(message: string): void;
}

async function* indexed(context: Context, table: TableFile, request: PartitionRequest): Batches {
  let rowsBefore = 0;
  for await (using batch of table.batches(context.wasm, request.columns, request.onSkip)) {
    let withIndex: Batch;
    try {
      withIndex = batch.withIndex(JSON.stringify(request.coordinates), request.skipBadRows);
    } catch (error) {
      throw locate(error, { file: table.file }, rowsBefore);
    }
    rowsBefore += batch.rows;
    request.onSkip?.(batch.rows - withIndex.rows);
    yield withIndex;
    await context.checkpoint();
  }
}

/** Where the runs are: in memory, until they are too many. */
interface Workspace {
  runs: Store;
}

async function moveToDisk(workspace: Workspace): Promise<void> {
  const [held, folder] = [workspace.runs, scratchStore()];
  if (folder.spec.kind === "blobs") return;
  workspace.runs = folder;
  for (const path of await held.list())
    await withSource(held, path, (source) => writeChunks(folder, path, sourceChunks(source)));
}

async function* sortHere(
  context: Context,
  batches: Batches,
  workspace: Workspace,
  measure: Measure,
): AsyncGenerator<Spilled> {
  let bytes = 0;
  for await (const batch of coalesce(context, batches, context.batchBytes)) {
    const name = String(bytes);
    bytes += batch.bytes;
    yield await spill(context, workspace.runs, name, [batch], measure);
    if (bytes > SMALL_JOB_BYTES && workspace.runs.spec.kind === "blobs") await moveToDisk(workspace);
  }
}

async function* sortOnWorkers(
  spec: TableSpec,
  request: PartitionRequest,
  store: Store,
  measure: Measure,
): AsyncGenerator<Spilled> {
  const { columns: read, coordinates, skipBadRows, signal, memoryLimit, workers } = request;
  const settings = {
    read,
    kept: read,
    coordinates,
    skipBadRows,
    ...measure,
    store: store.spec,
  };
  const job = { chore: "spillFile", stage: "sorting", settings, parts: partsOf(spec, 0), bytes: spec.bytes } as const;
  for await (const [spilled] of runChores(job, { signal, memoryLimit, workers })) {
    request.onSkip?.(spilled.skipped);
    for (const message of spilled.warnings) request.warn?.(message);
    yield spilled;
  }
}

async function partition(table: TableFile, request: PartitionRequest, workspace: Workspace): Promise<StoredTable> {
  const { columns, coordinates, rule, signal, memoryLimit, workers } = request;
  const allowance = ownAllowance(request);
  const batchBytes = Math.max(allowance.batchBytes, 2 ** 20);
  const context = createContext({ ...allowance, batchBytes }, signal ?? new AbortController().signal);
  const orders = { lowestHealpixOrder: rule?.lowestOrder, highestHealpixOrder: rule?.highestOrder };
  const [measure, { spec }] = [firstMeasure(orders), table];
  const isOnDisk = (): boolean => workspace.runs.spec.kind !== "blobs";

  if (spec && spec.bytes > SMALL_JOB_BYTES) await moveToDisk(workspace);
  const { runs, rows, amounts } = await gatherSpills(
    measure.order,
    spec && isOnDisk()
      ? sortOnWorkers(spec, request, workspace.runs, measure)
      : sortHere(context, indexed(context, table, request), workspace, measure),
  );

  const bytes = runs.reduce((total, run) => total + run.bytes, 0);
  const rowsIn = (size: number): number => Math.max(Math.floor((size * rows) / Math.max(bytes, 1)), 1);
  const threshold = rule ? (rule.rows ?? rowsIn(rule.bytes ?? 2 ** 30)) : Math.min(PARTITION_ROWS, rowsIn(batchBytes));
  const options = { signal, memoryLimit, ...(isOnDisk() ? { workers } : { executor: inlineExecutor() }) };
  const plan: RunsPlan = {
    op: "runs",
    store: workspace.runs.spec,
    runs,
    ties: [],
    columns,
    coordinates,
    partitions: [],
  };
  const density = {
    ...options,
    ...orders,
    pixelThreshold: threshold,
    dropEmptySiblings: rule?.dropEmptySiblings ?? false,
  };
  const { partitions, histogram } = await densePartitions(plan, amounts, density);
  if (rule) refuseOverfull(histogram, partitions, threshold, "raise partitionRows, partitionBytes or highestOrder");

  const store = (isOnDisk() ? scratchStore() : BlobStore.empty(table.file, true)).spec;
  if (isOnDisk()) unused.register(store, { ...store });
  const writing: ParquetWriting = { columns: batchColumns({ columns }), compression: "none", compressionLevel: 0 };
  const layout = { writing, suffix: SUFFIX, skymapAltOrders: [], hasSummaryFile: false };
  const sink = { kind: "leaf", ...layout, store, isDigested: false } as const;
  let written = 0;
  for await (const piece of runJob({ ...plan, partitions }, sink, { stage: "sorting" }, options)) written += piece.rows;
  checkTotal("sorting", written, rows);
  return { store, partitions, suffix: SUFFIX, index: [INDEX_COLUMN, 29], coordinates, rows, bytes };
}

export async function partitionTable(table: TableFile, request: PartitionRequest): Promise<StoredTable> {
  const workspace = { runs: BlobStore.empty(table.file, true) as Store };
  try {
    return await partition(table, request, workspace);
  } catch (error) {
    throw explain(error);
  } finally {
    await workspace.runs.remove();
  }
}
