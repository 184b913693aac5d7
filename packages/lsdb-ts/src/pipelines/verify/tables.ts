// The checks of each type of table.

import { openStore, type Store, withSource } from "@lsdb-ts/store";
import { describeParquet, failure, kernels, namesOf, scanParquet } from "@lsdb-ts/wasm";
import type { RunOptions } from "../../engine/run-options.js";
import { runJob } from "../../engine/scheduler.js";
import { checkMargin } from "../../hats/collection.js";
import { DATASET, leafPaths, PARTITION_INFO_FILE } from "../../hats/partitions.js";
import type { Properties } from "../../hats/properties.js";
import { readSkymap, type Skymap } from "../../hats/skymap.js";
import { type HatsTable, METADATA_FILE } from "../../hats/table.js";
import { BASE_PIXELS, describePixel, splitBy } from "../../sky/pixel.js";
import { type FilesVerdict, verifyFiles } from "./files.js";
import type { Findings } from "./findings.js";
import { compareMargin, type DataFile } from "./stages.js";

const BATCH_BYTES = 4 * 2 ** 20;

function skymapFault({ order, counts }: Skymap, found: BigUint64Array, foundOrder: number): string | undefined {
  using summed = new (kernels().CellCounts)(order);
  const shift = BigInt(2 * (foundOrder - order));
  summed.addPairs(shift === 0n ? found : found.map((value, at) => (at % 2 === 0 ? value >> shift : value)));
  const actual = summed.pairs();
  const differs = (actual.length >= counts.length ? actual : counts).findIndex((_, one) => actual[one] !== counts[one]);
  if (differs < 0) return undefined;
  const at = differs - (differs % 2);
  const cell = [actual[at], counts[at]].filter((one) => one !== undefined).sort((a, b) => Number(a - b))[0];
  const [has, says] = [actual, counts].map((pairs) => (pairs[at] === cell ? pairs[at + 1] : 0));
  return `the cell ${describePixel({ order, pixel: Number(cell) })} has ${has} rows, but the map says ${says}`;
}

async function strayFaults(store: Store, expected: ReadonlySet<string>): Promise<string[]> {
  // A web server may not list its folders, and then strays cannot be seen.
  const names = await store.list(DATASET).catch(() => []);
  const strays = names.filter(
    (name) => /^(Norder|index\/)/.test(name) && !/(^|\/)[._]/.test(name) && !expected.has(`${DATASET}/${name}`),
  );
  return strays.map((name) => `${store.describe(`${DATASET}/${name}`)}: no listed partition has this file`);
}

function readEveryPage(store: Store, path: string): Promise<void> {
  return withSource(store, path, async (source) => {
    const wasm = kernels();
    const { columns } = await describeParquet(wasm, source);
    for await (const batch of scanParquet(wasm, source, { columns, batchBytes: BATCH_BYTES })) batch.free();
  });
}

export async function verifySkyTable(
  { stored, properties, type }: HatsTable,
  findings: Findings,
  options: RunOptions,
): Promise<FilesVerdict> {
  const store = openStore(stored.store);
  const files: DataFile[] = [];
  for (const cell of stored.partitions) {
    const paths = await leafPaths(stored, cell).catch(() => [`${DATASET}/${describePixel(cell)}`]);
    files.push(...paths.map((path) => ({ path, cell })));
  }
  const skymaps = new Map<string, Skymap>();
  const names = [
    "point_map.fits",
    "skymap.fits",
    ...properties.list("hats_skymap_alt_orders").map((order) => `skymap.${order}.fits`),
  ];
  for (const name of type === "margin" || stored.paths ? [] : names) {
    const skymap =
      (await store.kindOf(name)) && (await findings.attempt(`${name} can be read`, () => readSkymap(store, name)));
    if (skymap) skymaps.set(name, skymap);
  }
  const order = skymaps.size > 0 ? Math.max(...[...skymaps.values()].map((skymap) => skymap.order)) : undefined;
  if (!stored.paths && properties.text("hats_assn_leaf_files")?.toLowerCase() !== "false") {
    const missing =
      !(await store.kindOf(PARTITION_INFO_FILE)) && `${store.describe(PARTITION_INFO_FILE)}: the file is missing`;
    findings.add(`${PARTITION_INFO_FILE} lists every partition`, [
      missing,
      ...(await strayFaults(store, new Set(files.map(({ path }) => path)))),
    ]);
  } else if (!stored.paths) {
    return { rows: 0, cellCounts: new BigUint64Array(), isReadable: true };
  }
  for (const name of stored.paths ? [] : ["per_partition_statistics.parquet", "data_thumbnail.parquet"])
    if (await store.kindOf(name)) await findings.attempt(`${name} can be read`, () => readEveryPage(store, name));
  const verdict = await verifyFiles(stored, files, order, findings, options);
  if (order !== undefined && verdict.isReadable) {
    const faults = [...skymaps].map(([name, skymap]) => [name, skymapFault(skymap, verdict.cellCounts, order)]);
    findings.add(
      "the sky map counts the rows",
      faults.map(([name, fault]) => fault && `${store.describe(name)}: ${fault}`),
    );
  }
  return verdict;
}

export async function verifyMarginOf(
  margin: HatsTable,
  primary: HatsTable,
  findings: Findings,
  options: RunOptions,
): Promise<void> {
  const arcsec = await findings.attempt("the margin belongs to its catalog", async () => {
    checkMargin(margin, primary);
    margin.properties.required("hats_margin_threshold");
    return margin.properties.number("hats_margin_threshold");
  });
  if (!arcsec) return;
  const parts = BASE_PIXELS.flatMap((cell) => splitBy(cell, primary.stored.partitions));
  const job = {
    stage: compareMargin,
    label: "margin",
    settings: { table: primary.stored, margin: margin.stored, arcsec },
    inputs: parts,
    bytes: primary.stored.bytes ?? 0,
  } as const;
  const faults: (string | false | undefined)[] = [];
  for await (const [{ missing, foreign, fault }, cell] of runJob(job, options)) {
    const place = `the margin of ${describePixel(cell)}`;
    faults.push(
      fault,
      missing > 0 && `${place} lacks ${missing} of the rows within ${arcsec}″`,
      foreign > 0 && `${place} has ${foreign} that the catalog does not`,
    );
  }
  findings.add("the margin is complete", faults);
}

/** `column` is the one that a collection lists it under. */
export async function verifyIndex(
  store: Store,
  properties: Properties,
  column: string | undefined,
  findings: Findings,
  options: RunOptions,
): Promise<void> {
  const paths = await findings.attempt("it is an index of its column", async () => {
    const key = properties.required("hats_index_column");
    const { columns, groups } = await withSource(store, METADATA_FILE, (source) => describeParquet(kernels(), source));
    if (properties.text("dataproduct_type") !== "index" || key !== (column ?? key) || !namesOf(columns).includes(key))
      throw failure("INVALID_DATA", `this is not an index of "${column ?? key}"`, { file: properties.file });
    return new Set(groups.map(([, path]) => `${DATASET}/${path}`));
  });
  if (!paths) return;
  findings.add("_metadata lists every file", await strayFaults(store, paths));
  const table = {
    store: store.spec,
    partitions: [],
    suffix: "",
    rows: properties.number("hats_nrows"),
    bytes: 1024 * (properties.number("hats_estsize") ?? 0),
  };
  await verifyFiles(
    table,
    [...paths].map((path) => ({ path })),
    undefined,
    findings,
    options,
  );
}
