// Turns a plain table into sorted HATS leaves in memory or temporary files, so that the one scan serves both.
import { BlobStore, openStore, type Store, type StoreSpec } from "@lsdb-ts/store";
import type { Column, ParquetWriting } from "@lsdb-ts/wasm";
import { makePrivate } from "#platform";
import { checkTotal } from "../engine/batches.js";
import { sizeOf } from "../engine/exchange/exchange.js";
import { type Filled, gather } from "../engine/exchange/gather.js";
import { type Measure, memoryShare, type Spilled } from "../engine/exchange/spill.js";
import { SMALL_JOB_BYTES } from "../engine/executors/choose.js";
import { inlineExecutor } from "../engine/executors/inline.js";
import { ownAllowance } from "../engine/memory.js";
import type { RunOptions } from "../engine/run-options.js";
import { outputsOf } from "../engine/scheduler.js";
import { partsOf } from "../formats/file-parts.js";
import type { TableFile } from "../formats/table-file.js";
import { type PartitionRule, refuseOverfull } from "../hats/choose-partitions.js";
import type { Coordinates, StoredTable } from "../hats/table.js";
import { densePartitions, firstMeasure } from "../plan/dense-partitions.js";
import { batchColumns } from "../plan/plan.js";
import { sendTable } from "../plan/table-source.js";
import { INDEX_COLUMN } from "../sky/pixel.js";
import { TemporaryFolder, tmpDirOf } from "../temporary/folder.js";
import { leavesOfExchange, writeLeaves } from "./leaves.js";
import { placeByPosition, type SentPart } from "./place-rows.js";
import { WrittenFiles } from "./written-files.js";

const PARTITION_ROWS = 500_000;
const SUFFIX = ".parquet";

/** Temporary leaves go when nothing refers to them any more. */
const unused = new FinalizationRegistry(
  (folder: StoreSpec) =>
    void openStore(folder)
      .remove()
      .catch(() => {}),
);

export interface PartitionRequest extends Pick<RunOptions, "signal" | "memoryLimit" | "workers" | "tmpDir"> {
  readonly columns: readonly Column[];
  readonly coordinates: Coordinates;
  readonly skipBadRows: boolean;
  /** By default, partitions are of about one batch. With a rule, a cell that cannot meet it is an error. */
  readonly rule?: Omit<PartitionRule, "threshold"> & {
    readonly highestOrder: number;
    readonly rows?: number;
    readonly bytes?: number;
  };
  onSkip?(rows: number): void;
  warn?(message: string): void;
}

/** A browser's temporary files are in memory too, so it keeps to this thread whatever the size. */
function isWorthWorkers(bytes: number, folder: Store): boolean {
  return bytes > SMALL_JOB_BYTES && folder.spec.kind !== "blobs";
}

function optionsFor(bytes: number, folder: Store, request: PartitionRequest): RunOptions {
  const { signal, memoryLimit, workers, tmpDir } = request;
  const where = isWorthWorkers(bytes, folder) ? { workers } : { executor: inlineExecutor() };
  return { signal, memoryLimit, tmpDir, ...where };
}

async function* sentParts(table: TableFile, request: PartitionRequest): AsyncGenerator<SentPart, void> {
  const reading = { read: request.columns, steps: [], onSkip: request.onSkip };
  let bytes = 0;
  for await (const rows of sendTable(table, reading, request.signal, Number.POSITIVE_INFINITY)) {
    bytes += rows.streams.flat().reduce((total, piece) => total + piece.length, 0);
    yield { ...rows, file: table.file, memoryBytes: memoryShare(bytes, 1) };
  }
}

function sortByPosition(table: TableFile, request: PartitionRequest, folder: Store, measure: Measure): Promise<Filled> {
  const { columns, coordinates, skipBadRows } = request;
  const { spec } = table;
  const bytes = spec ? spec.bytes : 0;
  const options = optionsFor(bytes, folder, request);
  const target = { ...measure, store: folder.spec, memoryBytes: memoryShare(bytes, 1) };
  const settings = { ...target, read: columns, kept: columns, coordinates, skipBadRows };
  const inputs = spec ? partsOf(spec, 0) : sentParts(table, request);
  async function* spills(): AsyncGenerator<Spilled> {
    for await (const placed of outputsOf(
      { stage: placeByPosition, label: "sorting", settings, inputs, bytes },
      options,
    )) {
      request.onSkip?.(placed.skipped);
      for (const message of placed.warnings) request.warn?.(message);
      yield placed;
    }
  }
  return gather({ ...target, columns: batchColumns({ columns }) }, spills(), options);
}

/** Returns where the leaves go. They must outlast this call, for as long as the catalog is in use. */
function leafStore(table: TableFile, isLarge: boolean, request: PartitionRequest): StoreSpec {
  if (!isLarge) return BlobStore.empty(table.file, true).spec;
  const { spec } = TemporaryFolder.local(tmpDirOf(request)).store;
  makePrivate(spec);
  unused.register(spec, { ...spec });
  return spec;
}

export async function partitionTable(table: TableFile, request: PartitionRequest): Promise<StoredTable> {
  const { columns, coordinates, rule } = request;
  await using folder = TemporaryFolder.local(tmpDirOf(request));
  const orders = { lowestHealpixOrder: rule?.lowestOrder, highestHealpixOrder: rule?.highestOrder };
  const sorted = await sortByPosition(table, request, folder.store, firstMeasure(orders));
  const { exchange, rows } = sorted;
  const bytes = sizeOf(exchange, "bytes");
  const options = optionsFor(bytes, folder.store, request);

  const rowsIn = (size: number): number => Math.max(Math.floor((size * rows) / Math.max(bytes, 1)), 1);
  const usualRows = Math.min(PARTITION_ROWS, rowsIn(Math.max(ownAllowance(request).batchBytes, 2 ** 20)));
  const pixelThreshold = rule ? (rule.rows ?? rowsIn(rule.bytes ?? 2 ** 30)) : usualRows;
  const density = { ...options, ...orders, pixelThreshold, dropEmptySiblings: rule?.dropEmptySiblings ?? false };
  const { partitions, histogram } = await densePartitions(sorted, density);
  if (rule)
    refuseOverfull(histogram, partitions, pixelThreshold, "raise partitionRows, partitionBytes or highestOrder");

  const store = leafStore(table, isWorthWorkers(bytes, folder.store), request);
  const writing: ParquetWriting = { columns: batchColumns({ columns }), compression: "none", compressionLevel: 0 };
  const layout = { writing, suffix: SUFFIX, skymapAltOrders: [], hasSummaryFile: false };
  const destination = { store: openStore(store), label: "sorting" };
  await using files = new WrittenFiles(options);
  await writeLeaves(leavesOfExchange(exchange, partitions, options), destination, layout, files, options);
  checkTotal("sorting", files.rows, rows);
  return { store, partitions, suffix: SUFFIX, index: [INDEX_COLUMN, 29], coordinates, rows, bytes };
}
