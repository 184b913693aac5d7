// What a search never reads, seen by a store that counts.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { storeAt, withSource } from "@lsdb-ts/store";
import { describeParquet, kernels } from "@lsdb-ts/wasm";
import { fromDataframe, generateCatalog, NestedFrame, openCatalog } from "lsdb-ts";
import { beforeAll, expect, test, vi } from "vitest";
import { writeParquet } from "./support/hats.ts";
import { scratchFolder } from "./support/scratch.ts";

const scratch = scratchFolder();
const DiskStore = storeAt(".").constructor;
const GROUP_ROWS = 3000;
let catalog;
let rows;

beforeAll(async () => {
  const generated = await (await generateCatalog(360_000, 2, { seed: 1, marginThreshold: null })).compute();
  // Ids rise along the sky, as Gaia's do.
  rows = generated.assign({ id: new BigInt64Array(generated.length).map((_, row) => BigInt(row)) });
  await (await fromDataframe(rows, { catalogName: "sky" })).writeCatalog(scratch.path("groups"), {
    rowGroupRows: GROUP_ROWS,
    compression: "none",
  });
  catalog = await openCatalog(scratch.path("groups"));
});

/** Runs a catalog, and gives the byte ranges read from each file. */
async function reading(searched) {
  const [reads, { open }] = [new Map(), DiskStore.prototype];
  const spy = vi.spyOn(DiskStore.prototype, "open").mockImplementation(async function (path) {
    const source = await open.call(this, path);
    const readInto = (target, start) => {
      reads.set(source.name, [...(reads.get(source.name) ?? []), [start, start + target.length]]);
      source.readInto(target, start);
    };
    return { ...source, readInto };
  });
  const frame = await searched.compute({ workers: 1 });
  spy.mockRestore();
  return { frame, reads, bytes: [...reads.values()].flat().reduce((total, [start, end]) => total + end - start, 0) };
}

/** The row groups that the reads touched, as "pixel/group". The read of the footer is left out. */
async function groupsRead(reads) {
  const touched = [];
  for (const [file, ranges] of [...reads].filter(([name]) => name.includes("Npix"))) {
    const { statistics } = await withSource(storeAt(file), "", (source) => describeParquet(kernels(), source, true));
    const size = readFileSync(file).length;
    let start = 4;
    for (const [group, chunks] of statistics.entries()) {
      const end = chunks.reduce((sum, chunk) => sum + chunk.diskBytes, start);
      if (ranges.some(([from, to]) => to < size && from < end && to > start))
        touched.push(`${/Npix=(\d+)/.exec(file)[1]}/${group}`);
      start = end;
    }
  }
  return touched;
}

const WANTED = 4 * GROUP_ROWS + 1500;

test("a small cone opens one leaf, and reads one of its row groups", async () => {
  const { ra, dec } = rows.row(WANTED);
  const { frame, reads } = await reading(catalog.coneSearch(ra, dec, 60));
  expect([frame.get("id").toArray(), reads.size, await groupsRead(reads)]).toEqual([[BigInt(WANTED)], 1, ["0/4"]]);
});

test("an id search reads one row group, and with an index opens only that leaf", async () => {
  const search = (options) => reading(catalog.idSearch({ id: WANTED }, options));
  const scanned = await search();
  expect([scanned.frame.length, scanned.reads.size, await groupsRead(scanned.reads)]).toEqual([1, 12, ["0/4"]]);

  const index = scratch.path("index");
  const columns = ["Norder", "Npix", "id"].map((name) => ({ name, type: "Int64" }));
  writeParquet(join(index, "dataset/index/part.0.parquet"), [{ Norder: 0n, Npix: 0n, id: BigInt(WANTED) }], columns);
  writeParquet(join(index, "dataset/index/part.1.parquet"), [{ Norder: 0n, Npix: 11n, id: 359_999n }], columns);
  writeFileSync(join(index, "hats.properties"), "obs_collection=index\ndataproduct_type=index\nhats_index_column=id\n");
  const { frame, reads } = await search({ indexCatalogs: { id: index } });
  expect([
    frame.length,
    [...reads.keys()].filter((name) => name.includes("Npix")).length,
    await groupsRead(reads),
  ]).toEqual([1, 1, ["0/4"]]);
});

test("columns, sub-columns, filters and regions reach the scans through a match", async () => {
  const pairs = catalog
    .crossmatch(catalog, { suffixes: ["_l", "_r"] })
    .query("id_l < 100")
    .select(["a_l", "nested_r.t"]);
  expect(pairs.explain()).toMatch(/scan .*: ra, dec, id, a, skipping row groups by id\n.*scan .*: ra, dec, nested.t$/);
  const { frame, reads } = await reading(pairs);
  expect([frame.get("nested_r.t").toArray(), await groupsRead(reads)]).toEqual([
    rows.head(100).get("nested.t").toArray(),
    ["0/0"],
  ]);
  const { ra, dec } = rows.row(WANTED);
  expect(await groupsRead((await reading(catalog.crossmatch(catalog).coneSearch(ra, dec, 60))).reads)).toEqual(["0/4"]);
});

test("a short list decodes only the pages near its targets", async () => {
  const dense = await generateCatalog(400_000, 0, {
    seed: 2,
    raRange: [10, 20],
    decRange: [10, 20],
    marginThreshold: null,
  });
  await dense.writeCatalog(scratch.path("pages"));
  const survey = await openCatalog(scratch.path("pages"));
  const targets = await fromDataframe(
    NestedFrame.fromObjects((await survey.select(["ra", "dec"]).randomSample(2, { seed: 1 })).toObjects()),
  );
  const [some, all] = [await reading(targets.crossmatch(survey)), await reading(survey)];
  expect([some.frame.length, some.bytes < all.bytes / 6]).toEqual([2, true]);
});

test("a selective query reads the other columns only where a row passes", async () => {
  const all = await reading(catalog);
  // Statistics cannot decide a condition that has arithmetic.
  const few = await reading(catalog.query("id % 90000 == 7"));
  expect(few.frame.toObjects()).toEqual(all.frame.query("id % 90000 == 7").toObjects());
  expect(few.frame.length).toBe(4);
  expect(few.bytes).toBeLessThan(all.bytes / 4);
});

test("a condition that fails for some row is still an error", async () => {
  await expect(catalog.query("id * 4611686018427387904 < 0").compute()).rejects.toThrow(/overflow/);
});
