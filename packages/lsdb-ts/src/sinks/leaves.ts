// Writes the leaves of one HATS table: a file for each partition that has rows.

import { type Store, type StoreSpec, withSource } from "@lsdb-ts/store";
import { type Batch, type Column, describeParquet, failure, kernels, typeName } from "@lsdb-ts/wasm";
import type { Batches } from "../engine/batches.js";
import { resume } from "../engine/checkpoints.js";
import type { Exchange } from "../engine/exchange/exchange.js";
import { isOnCluster } from "../engine/job.js";
import type { RunOptions } from "../engine/run-options.js";
import { outputsOf } from "../engine/scheduler.js";
import { type Context, defineStage } from "../engine/stage.js";
import { DATASET, leafPath } from "../hats/partitions.js";
import type { TableLayout } from "../hats/write-metadata.js";
import type { PreparedPlan } from "../operators/prepare.js";
import type { SkySlice } from "../plan/cutting.js";
import { exchangeSource, type Feed, planSource, rowsByPartition, type Source } from "../plan/source.js";
import type { HealpixPixel } from "../sky/pixel.js";
import { type FileSink, isUnchanged, type WrittenFile, writeDataFile } from "./data-file.js";
import type { WrittenFiles } from "./written-files.js";

interface LeafSink extends TableLayout, FileSink {
  readonly feed: Feed;
}

async function writeLeaf(
  context: Context,
  sink: LeafSink,
  partition: HealpixPixel,
  batches: Batches,
): Promise<WrittenFile | null> {
  const first = (await batches.next()).value;
  if (!first) return null;
  using counts = sink.skymapOrder === undefined ? undefined : new context.wasm.CellCounts(sink.skymapOrder);
  async function* mapped(batch: Batch | undefined): AsyncGenerator<Batch> {
    for (; batch; batch = (await batches.next()).value ?? undefined) {
      counts?.add(batch);
      yield batch;
    }
  }
  const path = leafPath(partition, sink.suffix === "/" ? `/Npix=${partition.pixel}.parquet` : sink.suffix);
  try {
    const file = await writeDataFile(context, sink, path, mapped(first));
    return { ...file, partition, cellCounts: counts?.pairs() };
  } finally {
    await batches.return();
  }
}

/** It gives one output for each cell. Null stands for a cell that had no rows. */
export const writeLeafFiles = defineStage(
  "write leaves",
  async function* (context: Context, sink: LeafSink, slice: SkySlice) {
    for await (const [cell, batches] of rowsByPartition(context, sink.feed, slice)) {
      const leaf = await writeLeaf(context, sink, cell, batches);
      yield { rows: leaf ? leaf.rows : 0, leaf };
    }
  },
);

/** The rows to write, from a prepared plan or from an exchange that is keyed by the spatial index. */
export interface LeafRows {
  readonly partitions: readonly HealpixPixel[];
  /** Makes a source of some of the partitions, with whole ones in each task. */
  sourceOf(cells: readonly HealpixPixel[], destination: StoreSpec): Promise<Source<SkySlice>>;
}

export function leavesOfPlan({ plan, options }: PreparedPlan): LeafRows {
  return {
    partitions: plan.partitions,
    sourceOf: (cells, destination) => planSource(plan, { cells, keepsPartitions: true, destination }, options),
  };
}

export function leavesOfExchange(
  exchange: Exchange,
  partitions: readonly HealpixPixel[],
  options: RunOptions,
): LeafRows {
  return { partitions, sourceOf: async (cells) => exchangeSource(exchange, cells, options) };
}

export interface Destination {
  readonly store: Store;
  readonly label: string;
  /** This is set for a run that can be resumed. */
  readonly checkpoints?: Store;
}

/** Another release may have read the same input as other columns. */
async function hasColumns(table: Store, { path }: WrittenFile, columns: readonly Column[]): Promise<boolean> {
  const stored = await withSource(table, `${DATASET}/${path}`, (source) => describeParquet(kernels(), source, true));
  const spelled = (all: readonly Column[]): string =>
    JSON.stringify(all.map(({ name, type, metadata }) => [name, typeName(type), metadata?.unit]));
  return spelled(stored.columns) === spelled(columns);
}

async function checkArrived(store: Store, { path }: WrittenFile): Promise<void> {
  if (await store.kindOf(`${DATASET}/${path}`)) return;
  const reason = "a worker wrote to its own disk; use a folder that all machines share, or a bucket";
  throw failure("CLUSTER_FAILED", reason, { file: store.describe() });
}

/** Adds each leaf to `files`, in canonical order. */
export async function writeLeaves(
  rows: LeafRows,
  { store, label, checkpoints }: Destination,
  layout: TableLayout,
  files: WrittenFiles,
  options: RunOptions,
): Promise<void> {
  async function* run(cells: readonly HealpixPixel[]): AsyncGenerator<WrittenFile | null, void> {
    const source = await rows.sourceOf(cells, store.spec);
    const settings = { ...layout, feed: source.feed, store: store.spec, isDigested: checkpoints !== undefined };
    const job = { ...source, stage: writeLeafFiles, label, settings, destination: store.spec };
    for await (const { leaf } of outputsOf(job, options)) {
      if (leaf && isOnCluster(options)) await checkArrived(store, leaf);
      yield leaf;
    }
  }
  const leaves = resume({
    folder: checkpoints?.at(label),
    items: rows.partitions,
    nameOf: ({ order, pixel }) => `${order}-${pixel}`,
    isIntact: async (leaf: WrittenFile | null) =>
      leaf === null || ((await isUnchanged(store, leaf)) && hasColumns(store, leaf, layout.writing.columns)),
    run,
  });
  for await (const leaf of leaves) if (leaf) await files.add(leaf);
  if (checkpoints) await files.removeOthers(store);
}
