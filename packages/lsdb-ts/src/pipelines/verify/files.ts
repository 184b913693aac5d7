// What holds for the data files of any table: they are all there, readable, alike, and as `_metadata` says.

import { openStore, withSource } from "@lsdb-ts/store";
import { type Column, describeParquet, kernels, type ParquetDescription, typeName } from "@lsdb-ts/wasm";
import type { RunOptions } from "../../engine/run-options.js";
import { runJob } from "../../engine/scheduler.js";
import { DATASET } from "../../hats/partitions.js";
import { COMMON_METADATA_FILE, METADATA_FILE, type StoredTable } from "../../hats/table.js";
import { describePixel } from "../../sky/pixel.js";
import type { Findings } from "./findings.js";
import { type DataFile, type FileReport, inspectFile } from "./stages.js";

export function schemaFault(own: readonly Column[], expected: readonly Column[]): string | undefined {
  const spell = (column?: Column): string => (column ? `${column.name} (${typeName(column.type)})` : "nothing");
  const at = Array.from({ length: Math.max(own.length, expected.length) }).findIndex(
    (_, one) => spell(own[one]) !== spell(expected[one]),
  );
  return at < 0 ? undefined : `column ${at + 1} is ${spell(own[at])}, not ${spell(expected[at])}`;
}

export interface FilesVerdict {
  /** Cell, count, cell, count. */
  readonly cellCounts: BigUint64Array;
  readonly rows: number;
  readonly isReadable: boolean;
}

/** An older layout has no `dataset/`, and its summary files are not checked. */
export async function verifyFiles(
  table: StoredTable,
  files: readonly DataFile[],
  skymapOrder: number | undefined,
  findings: Findings,
  options: RunOptions,
): Promise<FilesVerdict> {
  const store = openStore(table.store);
  const describe = (path: string): Promise<ParquetDescription> =>
    withSource(store, path, (source) => describeParquet(kernels(), source));
  const common = table.paths
    ? undefined
    : await findings.attempt("_common_metadata can be read", () => describe(COMMON_METADATA_FILE));
  const summary = (await store.kindOf(METADATA_FILE))
    ? await findings.attempt("_metadata can be read", () => describe(METADATA_FILE))
    : undefined;
  const listed = new Map<string, number>();
  for (const [rows, path] of summary?.groups ?? [])
    listed.set(`${DATASET}/${path}`, (listed.get(`${DATASET}/${path}`) ?? 0) + rows);

  using counts = new (kernels().CellCounts)(skymapOrder ?? 0);
  const faults: Record<keyof FileReport["faults"] | "schema" | "summary", (string | undefined)[]> = {
    unreadable: [],
    misplaced: [],
    misindexed: [],
    schema: [],
    summary: [],
  };
  let rows = 0;
  let schema = common?.columns;
  const job = {
    stage: inspectFile,
    label: "verifying",
    settings: { table, skymapOrder },
    inputs: files,
    bytes: table.bytes ?? 0,
  } as const;
  for await (const [report, { path, cell }] of runJob(job, options)) {
    const file = store.describe(path);
    const place = cell ? `partition ${describePixel(cell)}: ` : "";
    for (const [kind, fault] of Object.entries(report.faults)) faults[kind as keyof typeof faults].push(place + fault);
    schema ??= report.columns;
    const differs = report.columns && schema && schemaFault(report.columns, schema);
    if (differs) faults.schema.push(`${file}: ${differs}`);
    if (summary && report.columns && report.rows !== (listed.get(path) ?? 0))
      faults.summary.push(`${file}: it has ${report.rows} rows, but _metadata says ${listed.get(path) ?? "none"}`);
    listed.delete(path);
    counts.addPairs(report.cellCounts ?? new BigUint64Array());
    rows += report.rows;
  }

  const summaryDiffers = summary && schema && schemaFault(summary.columns, schema);
  findings.add("every file is there and can be read", faults.unreadable);
  findings.add("every file has the same columns", [
    ...faults.schema,
    summaryDiffers && `${store.describe(METADATA_FILE)}: ${summaryDiffers}`,
  ]);
  if (summary)
    findings.add("_metadata lists exactly the files and their rows", [
      ...faults.summary,
      ...[...listed.keys()].map((path) => `${store.describe(path)}: only _metadata lists it`),
    ]);
  if (table.rows !== undefined)
    findings.add("the total of rows is right", [
      rows !== table.rows && `the files have ${rows} rows, but the properties say ${table.rows}`,
    ]);
  if (files.some(({ cell }) => cell)) {
    findings.add(table.isMargin ? "rows lie outside their partition" : "rows lie in their partition", faults.misplaced);
    if (table.coordinates) findings.add("the spatial index agrees with the positions", faults.misindexed);
  }
  return { cellCounts: counts.pairs(), rows, isReadable: faults.unreadable.length === 0 };
}
