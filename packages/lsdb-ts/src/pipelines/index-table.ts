// Builds an index: a table of keys and places, sorted by key.

import type { Step } from "@lsdb-ts/nested/steps";
import {
  type Batch,
  batchFromIpc,
  type Column,
  checkValue,
  failure,
  is,
  kernels,
  namesOf,
  nestType,
  type OptionChecks,
  type ParquetWriting,
  resolvePath,
} from "@lsdb-ts/wasm";
import type { CatalogLayoutOptions } from "../catalog/write/options.js";
import { checkTotal } from "../engine/batches.js";
import { decidedOnce, digestOf, resumeJob, type Workspace } from "../engine/checkpoints.js";
import { sizeOf } from "../engine/exchange/exchange.js";
import { type Filled, gather, keyRanges } from "../engine/exchange/gather.js";
import { areIntact } from "../engine/exchange/run.js";
import { ownAllowance } from "../engine/memory.js";
import { ownName } from "../formats/column-names.js";
import { LIST_SEPARATORS } from "../hats/properties.js";
import { type PropertyValues, writeIndexMetadata } from "../hats/write-metadata.js";
import { optimise } from "../operators/prepare.js";
import { estimateBytes } from "../plan/operator.js";
import { batchColumns, type Plan } from "../plan/plan.js";
import { isUnchanged } from "../sinks/data-file.js";
import { writeSummaries } from "../sinks/summaries.js";
import { WrittenFiles } from "../sinks/written-files.js";
import { INDEX_COLUMN } from "../sky/pixel.js";
import { BUCKET, type Entries, sampleKeys, spillEntries, writeIndexFile } from "./index-stages.js";

export interface IndexChoices {
  /** A column of numbers or text, or `nest.sub` for an entry for each element. */
  readonly indexingColumn: string;
  /** More columns to store beside each key. */
  readonly extraColumns?: readonly string[];
  /** By default true. With it, a search reads only the rows that it finds. */
  readonly includeHealpix29?: boolean;
  /** By default true. Python needs it to search. */
  readonly includeOrderPixel?: boolean;
  readonly includeRadec?: boolean;
  /** By default true: entries that agree in every column are stored once. */
  readonly dropDuplicates?: boolean;
  /** About the most that one file's entries take in memory. By default 1e9 bytes. */
  readonly computePartitionSize?: number;
  /** Accepted for the sake of Python's configs. The keys are sampled instead. */
  readonly divisionHints?: readonly unknown[];
}

export const INDEX_CHECKS: OptionChecks<IndexChoices> = {
  indexingColumn: is.name,
  extraColumns: is.names,
  includeHealpix29: is.flag,
  includeOrderPixel: is.flag,
  includeRadec: is.flag,
  dropDuplicates: is.flag,
  computePartitionSize: is.integer(100_000),
  divisionHints: is.custom("a list", Array.isArray),
};

/** Names that the entries' columns have until they are written, so that none can clash. */
const ORDER = "\0order";
const PIXEL = "\0pixel";
const ROW_GROUP_ROWS = 2 ** 16;

export interface IndexDesign extends Omit<Entries, "plan"> {
  readonly key: string;
  readonly extras: readonly string[];
  readonly fileBytes: number;
  /** What is read, and what is written. */
  readonly inputs: readonly Column[];
  readonly columns: readonly Column[];
}

export function designIndex(
  { columns: all, coordinates }: Pick<Plan, "columns" | "coordinates">,
  choices: IndexChoices,
): IndexDesign {
  checkValue("indexingColumn", choices.indexingColumn, is.name);
  const {
    includeHealpix29 = true,
    includeOrderPixel = true,
    dropDuplicates = true,
    computePartitionSize = 1e9,
  } = choices;
  if (!includeHealpix29 && !includeOrderPixel)
    throw failure(
      "INVALID_ARGUMENT",
      "an index needs includeHealpix29 or includeOrderPixel, to say where its rows are",
    );
  const key = ownName(all, choices.indexingColumn);
  if (LIST_SEPARATORS.test(key))
    throw failure("INVALID_ARGUMENT", "HATS cannot index a column with a space, comma or semicolon in its name", {
      column: key,
    });
  const wanted = [...(choices.extraColumns ?? []), ...(choices.includeRadec ? Object.values(coordinates ?? {}) : [])];
  const extras = [...new Set(wanted.map((name) => ownName(all, name)))].filter((name) => name !== key);
  const paths = [...extras, key].map((name) => ({ name, ...resolvePath(all, name) }));
  const nest = paths.at(-1)?.nest;
  for (const path of paths) {
    if (typeof path.column.type !== "string")
      throw failure("INVALID_ARGUMENT", "an index can hold only single values; for a nest, name nest.sub", {
        column: path.name,
      });
    if (path.nest && path.nest !== nest)
      throw failure("INVALID_ARGUMENT", "an extra sub-column must be in the nest of the key", { column: path.name });
  }
  const base = paths.filter((path) => !path.nest);
  const subs = paths.filter((path) => path.nest);
  const packed = (dotted: boolean): Column[] =>
    nest
      ? [{ name: nest.name, type: nestType(subs.map(({ name, column }) => (dotted ? { ...column, name } : column))) }]
      : [];
  const places = [
    ...(includeHealpix29 ? [[INDEX_COLUMN, INDEX_COLUMN, "Int64"]] : []),
    ...(includeOrderPixel
      ? [
          [ORDER, "Norder", "UInt8"],
          [PIXEL, "Npix", "UInt64"],
        ]
      : []),
  ] as [from: string, name: string, type: string][];
  const data = paths.map(({ name, column }) => ({ ...column, name }));
  const arrange = (name: 0 | 1): Column[] => [
    ...data.slice(0, -1),
    ...places.map((place) => ({ name: place[name], type: place[2] })),
    ...data.slice(-1),
  ];
  const numbered = arrange(1).map(({ type }, at) => ({ name: String(at), type }));
  const own = [
    ...batchColumns({ columns: base.map(({ column }) => column) }),
    ...[ORDER, PIXEL].map((name) => ({ name, type: "Int64" })),
  ];
  const unpacking: Step[] = [
    { do: "select", columns: [...own, ...packed(false)] },
    { do: "rename", columns: [...own, ...packed(true)] },
    { do: "explode", columns: namesOf(packed(true)), keepEmpty: false },
  ];
  const steps: Step[] = [
    ...(nest ? unpacking : []),
    { do: "select", columns: arrange(0) },
    { do: "rename", columns: numbered },
  ];
  const names = namesOf(numbered);
  return {
    key,
    extras,
    steps,
    inputs: [...base.map(({ column }) => column), ...packed(false)],
    columns: arrange(1),
    partitionColumns: [ORDER, PIXEL],
    sortKeys: [...names.slice(-1), ...names.slice(extras.length, -1), ...names.slice(0, extras.length)],
    bucketKeys: includeHealpix29 ? 2 : 3,
    isDistinct: dropDuplicates,
    fileBytes: computePartitionSize,
  };
}

/** Evenly spaced keys, as an Arrow stream, and how many entries there are. */
async function findSplitters(
  entries: Entries,
  bucketBytes: number,
  { checkpoints }: Workspace,
  options: CatalogLayoutOptions,
): Promise<[Uint8Array | undefined, number]> {
  const wasm = kernels();
  using samples = new wasm.BatchList();
  let rows = 0;
  let bytes = 0;
  const job = {
    stage: sampleKeys,
    label: "sampling",
    settings: { ...entries, bytesEach: bucketBytes / 4 },
    inputs: entries.plan.partitions,
    bytes: estimateBytes(entries.plan),
  } as const;
  for await (const found of resumeJob(job, checkpoints, async () => true, options)) {
    rows += found.rows;
    bytes += found.entryBytes;
    for (const stream of found.samples) {
      using sample: Batch = batchFromIpc(wasm, [stream]);
      samples.push(sample);
    }
  }
  using all = samples.join();
  using splitters = all && wasm.sampleRows(all, Math.max(1, Math.floor((all.rows * bucketBytes) / bytes)));
  return [splitters?.toIpc(), rows];
}

/** Deals the entries into buckets between the splitters. */
function dealEntries(
  entries: Entries,
  { columns }: IndexDesign,
  splitters: Uint8Array,
  { tmp, checkpoints }: Workspace,
  options: CatalogLayoutOptions,
): Promise<Filled> {
  const target = { store: tmp.spec, order: 29, isBytes: true };
  const workload = { inputs: entries.plan.partitions, bytes: estimateBytes(entries.plan) };
  const job = { ...workload, stage: spillEntries, label: "dealing", settings: { ...entries, ...target, splitters } };
  const spills = resumeJob(job, checkpoints, ({ runs }) => areIntact(tmp, runs), options);
  const numbered = columns.map(({ type }, at) => ({ name: String(at), type }));
  return gather({ ...target, columns: [{ name: BUCKET, type: "Int64" }, ...numbered], checkpoints }, spills, options);
}

/** Writes the index in the workspace's root, and returns how many entries it has. */
export async function writeIndex(
  primary: Plan,
  design: IndexDesign,
  values: PropertyValues,
  workspace: Workspace,
  options: CatalogLayoutOptions,
): Promise<number> {
  const { root, checkpoints } = workspace;
  const { key, extras, inputs: read, columns, fileBytes, ...rest } = design;
  const { sortKeys, isDistinct } = design;
  const entries = { ...rest, plan: optimise(primary, read) };
  const { compression = "zstd", compressionLevel = 1, rowGroupRows = ROW_GROUP_ROWS } = options;
  const writing: ParquetWriting = { columns, compression, compressionLevel, rowGroupRows, sortedBy: key };
  const usualBucket = async (): Promise<number> => Math.min(ownAllowance(options).batchBytes, fileBytes) / 8;
  const bucketBytes = await decidedOnce(checkpoints, "bucket-bytes", usualBucket);
  const [splitters, total] = await findSplitters(entries, bucketBytes, workspace, options);
  await using files = new WrittenFiles(options);
  if (splitters) {
    const { exchange, rows, amounts } = await dealEntries(entries, design, splitters, workspace, options);
    checkTotal("sorting the index", rows, total);
    const settings = {
      exchange,
      store: root.spec,
      writing,
      sortKeys,
      isDistinct,
      isDigested: checkpoints !== undefined,
    };
    const inputs = keyRanges(amounts, 29, fileBytes).map((buckets, at) => ({
      path: `index/part.${at}.parquet`,
      buckets,
    }));
    const workload = { inputs, bytes: sizeOf(exchange, "bytes"), destination: root.spec };
    const job = { ...workload, stage: writeIndexFile, label: "indexing", settings };
    // A bucket's number means nothing without the splitters, so a file's checkpoint is good only for these.
    const own = checkpoints?.at(digestOf(splitters));
    let rowsRead = 0;
    for await (const written of resumeJob(job, own, ({ file }) => isUnchanged(root, file), options)) {
      await files.add(written.file);
      rowsRead += written.rowsRead;
    }
    checkTotal("writing the index", rowsRead, total);
  }
  if (checkpoints) await files.removeOthers(root);
  await writeSummaries(root, files, { writing, hasSummaryFile: true, hasStatistics: false }, options);
  await writeIndexMetadata(root, files, {
    ...values,
    hats_index_column: key,
    hats_index_extra_column: extras.filter((name) => !LIST_SEPARATORS.test(name)).join(" "),
  });
  return files.rows;
}
