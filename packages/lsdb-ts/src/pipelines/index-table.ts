// Builds an index: a table of keys and places, sorted by key.
import type { Step } from "@lsdb-ts/nested/steps";
import { digestOfText, type Store } from "@lsdb-ts/store";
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
import { decidedOnce, removeStrays } from "../catalog/write/resume.js";
import type { Entries } from "../engine/chores/indexing.js";
import { ownAllowance } from "../engine/memory.js";
import { toPlainJson } from "../engine/plain-json.js";
import { optimise } from "../engine/prepare.js";
import { checkTotal, gatherSpills } from "../engine/spill/write-run.js";
import { LIST_SEPARATORS } from "../hats/properties.js";
import {
  isIntact,
  type PropertyValues,
  totalOf,
  type WrittenFile,
  writeIndexMetadata,
} from "../hats/write-metadata.js";
import { estimateBytes } from "../plan/estimate.js";
import { batchColumns, type Plan } from "../plan/plan.js";
import { INDEX_COLUMN } from "../sky/pixel.js";
import type { Ranges } from "../sky/ranges.js";
import { ownName } from "../tables/column-names.js";
import type { Workshop } from "./pipeline.js";
import { areIntact, runStage, withFewRuns } from "./stages.js";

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
const [ORDER, PIXEL] = ["\0order", "\0pixel"];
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
  const [base, subs] = [paths.filter((path) => !path.nest), paths.filter((path) => path.nest)];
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
  { notes }: Workshop,
  options: CatalogLayoutOptions,
): Promise<[Uint8Array | undefined, number]> {
  const wasm = kernels();
  using samples = new wasm.BatchList();
  let [rows, bytes] = [0, 0];
  const job = {
    chore: "sampleKeys",
    stage: "sampling",
    settings: { ...entries, bytesEach: bucketBytes / 4 },
    parts: entries.plan.partitions,
    bytes: estimateBytes(entries.plan),
  } as const;
  for await (const found of runStage(job, notes, async () => true, options)) {
    [rows, bytes] = [rows + found.rows, bytes + found.entryBytes];
    for (const stream of found.samples) {
      using sample: Batch = batchFromIpc(wasm, [stream]);
      samples.push(sample);
    }
  }
  using all = samples.join();
  using splitters = all && wasm.sampleRows(all, Math.max(1, Math.floor((all.rows * bucketBytes) / bytes)));
  return [splitters?.toIpc(), rows];
}

/** Neighbouring buckets, as many to a file as fit. `amounts` is bucket, bytes, bucket, bytes. */
function filesOf(amounts: BigUint64Array, fileBytes: number): { path: string; buckets: Ranges }[] {
  const starts: bigint[] = [];
  for (let [at, bytes] = [0, Number.POSITIVE_INFINITY]; at < amounts.length; at += 2) {
    bytes += Number(amounts[at + 1]);
    if (bytes <= fileBytes) continue;
    starts.push(amounts[at] ?? 0n);
    bytes = Number(amounts[at + 1]);
  }
  return starts.map((start, at) => ({
    path: `index/part.${at}.parquet`,
    buckets: [start, starts[at + 1] ?? (amounts.at(-2) ?? 0n) + 1n],
  }));
}

/** Returns how many entries it wrote. */
export async function writeIndex(
  primary: Plan,
  design: IndexDesign,
  store: Store,
  values: PropertyValues,
  workshop: Workshop,
  options: CatalogLayoutOptions,
): Promise<number> {
  const { tmp, notes } = workshop;
  const { key, extras, inputs, columns, fileBytes, ...rest } = design;
  const entries = { ...rest, plan: optimise(primary, inputs) };
  const { compression = "zstd", compressionLevel = 1, rowGroupRows = ROW_GROUP_ROWS } = options;
  const writing: ParquetWriting = { columns, compression, compressionLevel, rowGroupRows, sortedBy: key };
  const bucketBytes = await decidedOnce(
    notes,
    "bucket-bytes",
    async () => Math.min(ownAllowance(options).batchBytes, fileBytes) / 8,
  );
  const [splitters, total] = await findSplitters(entries, bucketBytes, workshop, options);
  const files: WrittenFile[] = [];
  if (splitters) {
    const bytes = estimateBytes(entries.plan);
    const dealing = {
      chore: "spillEntries",
      stage: "dealing",
      settings: { ...entries, store: tmp.spec, splitters },
      parts: primary.partitions,
      bytes,
    } as const;
    const { runs, rows, amounts } = await gatherSpills(
      29,
      runStage(dealing, notes, (kept) => areIntact(tmp, kept.runs), options),
    );
    checkTotal("sorting the index", rows, total);
    const numbered = columns.map(({ type }, at) => ({ name: String(at), type }));
    const plan = await withFewRuns(
      { op: "runs", store: tmp.spec, runs, ties: [], columns: numbered, partitions: [] },
      workshop,
      options,
    );
    const settings = {
      plan,
      store: store.spec,
      writing,
      sortKeys: design.sortKeys,
      isDistinct: design.isDistinct,
      isDigested: notes !== undefined,
    };
    const finishing = {
      chore: "writeIndexFile",
      stage: "indexing",
      settings,
      parts: filesOf(amounts, fileBytes),
      bytes,
    } as const;
    let rowsRead = 0;
    // A bucket's number means nothing without the splitters, so a file's receipt is good only for these.
    const receipts = notes?.at(digestOfText(toPlainJson(splitters)));
    for await (const file of runStage(finishing, receipts, (kept) => isIntact(store, kept), options)) {
      files.push(file);
      rowsRead += file.rowsRead;
    }
    checkTotal("writing the index", rowsRead, total);
  }
  if (notes) await removeStrays(store, files);
  await writeIndexMetadata(store, writing, files, {
    ...values,
    hats_index_column: key,
    hats_index_extra_column: extras.filter((name) => !LIST_SEPARATORS.test(name)).join(" "),
  });
  return totalOf(files, "rows");
}
