// Writes the files that sum up a table's footers: `_common_metadata`, `_metadata` and the statistics of each partition.

import { type Store, writeChunks } from "@lsdb-ts/store";
import {
  type Batch,
  bytesSource,
  type Column,
  describeParquet,
  itemAt,
  joinBytes,
  type Kernels,
  kernels,
  type ParquetWriting,
  warnOnConsole,
} from "@lsdb-ts/wasm";
import { SMALL_JOB_BYTES } from "../engine/executors/choose.js";
import { type RunOptions, unreported } from "../engine/run-options.js";
import { outputsOf } from "../engine/scheduler.js";
import { type Context, defineStage, type Output } from "../engine/stage.js";
import { PARQUET_MAGIC, parquetWriter } from "../formats/writers/parquet.js";
import type { Chunks, Encoding, Fragment } from "../formats/writers/writer.js";
import { type GroupStatistics, groupsOf, leafColumns, STATISTIC_NAMES, statisticsTable } from "../hats/statistics.js";
import { COMMON_METADATA_FILE, METADATA_FILE } from "../hats/table.js";
import type { TableLayout } from "../hats/write-metadata.js";
import { firstWhere } from "../sky/ranges.js";
import { tmpDirOf } from "../temporary/folder.js";
import { Spool } from "../temporary/spool.js";
import type { FileEntry, WrittenFiles } from "./written-files.js";

const STATISTICS_FILE = "per_partition_statistics.parquet";
/** Footers go to tasks in groups of about this size. */
const GROUP_BYTES = 2 * 2 ** 20;
/** Summing up a footer takes about as long as reading this many times its bytes. */
const FOOTER_WEIGHT = 16;

interface Summary {
  readonly writing: ParquetWriting;
  readonly hasStatistics: boolean;
}

interface Footers {
  readonly entries: readonly FileEntry[];
  /** The footers, one after another. */
  readonly bytes: Uint8Array;
}

/** Returns each footer with its length and magic number, as a file ends. */
function tailsOf({ entries, bytes }: Footers): [FileEntry, Uint8Array][] {
  const [base] = itemAt(entries, 0).footer;
  return entries.map((entry) => {
    const [start, end] = entry.footer;
    const length = new Uint8Array(Uint32Array.of(end - start).buffer);
    return [entry, joinBytes([bytes.subarray(start - base, end - base), length, PARQUET_MAGIC])];
  });
}

function statisticsOf(groups: readonly GroupStatistics[], columns: readonly Column[]): [Column, unknown[]][] {
  const rows = groups.map((group) => [group]);
  return statisticsTable(rows, leafColumns(columns), STATISTIC_NAMES, "::", true);
}

function statisticsEncoding({ columns }: ParquetWriting): Encoding {
  return { format: "parquet", columns: statisticsOf([], columns).map(([column]) => column), guardFormulas: false };
}

async function statisticsBatch(wasm: Kernels, writing: ParquetWriting, footers: Footers): Promise<Batch> {
  const groups: GroupStatistics[] = [];
  for (const [{ partition }, tail] of tailsOf(footers)) {
    const { statistics } = await describeParquet(wasm, bytesSource("a written leaf", tail), true);
    if (partition) groups.push(...groupsOf(partition, statistics, writing.columns));
  }
  const table = statisticsOf(groups, writing.columns);
  const asText = table.map(([, values]) => values.map((value) => value?.toString() ?? null));
  return wasm.Batch.fromText(JSON.stringify(table.map(([column]) => column)), JSON.stringify(asText));
}

interface Summed extends Output {
  /** The row groups as `_metadata` lists them. `rows` is how many there are. */
  readonly bytes: Uint8Array;
  readonly statistics: readonly Fragment[];
}

export const summariseFooters = defineStage(
  "summarise footers",
  async ({ wasm }: Context, { writing, hasStatistics }: Summary, footers: Footers): Promise<Summed> => {
    using groups = new wasm.RowGroups();
    for (const [{ path }, tail] of tailsOf(footers)) groups.add(path, tail);
    const statistics: Fragment[] = [];
    if (hasStatistics) {
      const batches = [await statisticsBatch(wasm, writing, footers)];
      for await (const fragment of parquetWriter.encode(wasm, statisticsEncoding(writing), batches))
        statistics.push(fragment);
    }
    return { rows: groups.count, bytes: groups.bytes(), statistics };
  },
);

async function* footerGroups({ entries, footers }: WrittenFiles): AsyncGenerator<Footers, void> {
  for (let first = 0; first < entries.length; ) {
    const [start] = itemAt(entries, first).footer;
    const past = firstWhere(entries.length, (at) => itemAt(entries, at).footer[0] >= start + GROUP_BYTES);
    const bytes = await footers.read(start, itemAt(entries, past - 1).footer[1]);
    yield { entries: entries.slice(first, past), bytes };
    first = past;
  }
}

/** Gives a file that is only a footer, of `count` row groups which wait in a spool. */
async function* metadataFile(writing: ParquetWriting, rows: number, count: number, groups: Spool): Chunks {
  const ends = kernels().footerAround(JSON.stringify(writing), rows, count, groups.size);
  yield* [PARQUET_MAGIC, itemAt(ends, 0)];
  for (let start = 0; start < groups.size; start += GROUP_BYTES) yield groups.read(start, start + GROUP_BYTES);
  yield itemAt(ends, 1);
}

export async function writeSummaries(
  store: Store,
  files: WrittenFiles,
  { writing, hasSummaryFile, hasStatistics }: Summary & Pick<TableLayout, "hasSummaryFile">,
  options: RunOptions,
): Promise<void> {
  await using groups = new Spool(tmpDirOf(options));
  await writeChunks(store, COMMON_METADATA_FILE, metadataFile(writing, 0, 0, groups));
  if (!hasSummaryFile && !hasStatistics) return;
  let count = 0;
  async function* statistics(): AsyncGenerator<Fragment, void> {
    const workload = { inputs: footerGroups(files), bytes: FOOTER_WEIGHT * files.footers.size };
    const isSerial = workload.bytes < SMALL_JOB_BYTES;
    const settings = { writing, hasStatistics };
    const job = { ...workload, isSerial, stage: summariseFooters, label: "summarising", settings };
    for await (const summed of outputsOf(job, unreported(options))) {
      count += summed.rows;
      if (hasSummaryFile) await groups.append(summed.bytes);
      yield* summed.statistics;
    }
  }
  if (hasStatistics) {
    const chunks = parquetWriter.join(kernels(), statisticsEncoding(writing), statistics(), warnOnConsole);
    await writeChunks(store, STATISTICS_FILE, chunks);
  } else {
    // There are no fragments, so asking for the first runs the whole job.
    await statistics().next();
  }
  if (hasSummaryFile) await writeChunks(store, METADATA_FILE, metadataFile(writing, files.rows, count, groups));
}
