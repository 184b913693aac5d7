// The memory limit, costs, functions by reference, and workers that fail.
import { readdirSync } from "node:fs";
import { fromDataframe, NestedFrame, openCatalog } from "lsdb-ts";
import { afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { writeHats } from "./support/hats.ts";
import { columnOf, rowsOf } from "./support/rows.ts";
import { scratchFolder } from "./support/scratch.ts";
import { AWKWARD_PLACES, cloud, seeded } from "./support/sky.ts";

const scratch = scratchFolder();
const module = new URL("./support/functions.mjs", import.meta.url);
const SMALL = { memoryLimit: "512MiB" };
const ROWS = 1_500_000;
let [big, little] = [];

beforeAll(async () => {
  const random = seeded(1);
  const floats = (make) => Float64Array.from({ length: ROWS }, make);
  const columns = {
    ra: floats(() => 44 + random()),
    dec: floats(() => 30 + random()),
    key: floats((_, row) => row >> 1),
  };
  const wide = Object.fromEntries(Array.from({ length: 14 }, (_, at) => [`m${at}`, columns.key]));
  const catalog = await fromDataframe(NestedFrame.fromColumns({ ...columns, ...wide }), {
    highestOrder: 0,
    marginThreshold: null,
  });
  await catalog.writeCatalog(scratch.path("big"));
  writeHats(scratch.path("little"), cloud(random, AWKWARD_PLACES, 100_000, 1000, 1n), { order: 0 });
  [big, little] = [await openCatalog(scratch.path("big")), await openCatalog(scratch.path("little"))];
});
afterEach(() => vi.unstubAllEnvs());

/** Depends on the order of the rows. */
async function checksum(catalog, names, options) {
  let [rows, sum] = [0, 0];
  for await (const frame of catalog.batches(options))
    for (const values of [names.map((name) => frame.get(name).toTypedArray())])
      for (let row = 0; row < frame.length; row++, rows++)
        for (const column of values) sum += (Number(column[row]) % 1009) * (rows % 997);
  return [rows, sum];
}

describe("a small limit and a large one", () => {
  const some = () => big.query("key % 3 == 0").select(["ra", "dec", "key"]);
  const suffixes = ["", "_r"];
  test.each([
    ["a match", () => some().crossmatch(big, { nNeighbors: 2, radiusArcsec: 2, suffixes }), ["key", "key_r", "m3_r"]],
    ["a merge", () => some().merge(big, { on: "key", suffixes }), ["ra", "ra_r"]],
    [
      "an as-of merge",
      () => some().mergeAsof(big.query("key % 3 == 1"), { direction: "nearest", suffixes }),
      ["key_r"],
    ],
    ["groups", () => big.select(["ra", "dec"]).group({ radiusArcsec: 2 }), ["group_id", "group_size"]],
  ])("give the same rows for %s", async (_, build, names) => {
    vi.stubEnv("TMPDIR", scratch.folder);
    const small = await checksum(build(), names, SMALL);
    expect([small[0] >= ROWS / 3, await checksum(build(), names, { memoryLimit: "8GB" })]).toEqual([true, small]);
    for (const name of scratch.list().filter((own) => own.startsWith("lsdb-ts-user")))
      expect(readdirSync(scratch.path(name))).toEqual([]);
  });

  test("give the same rows for a plain table, which the small one keeps on disk", async () => {
    await big.select(["ra", "dec", "key", "m0"]).toParquet(scratch.path("plain.parquet"), SMALL);
    const plain = await openCatalog(scratch.path("plain.parquet"), SMALL);
    expect(plain.explain()).toContain("lsdb-ts-");
    expect(await checksum(plain, ["key"], SMALL)).toEqual(await checksum(big, ["key"], {}));
  });
});

test("what cannot fit is refused with its size and the streaming way, before reading if that can be known", async () => {
  const stages = [];
  const options = { ...SMALL, onProgress: ({ stage }) => stages.push(stage) };
  const count = (rows) => ({ n: rows.length });
  await expect(big.compute(options)).rejects.toMatchObject({
    code: "TOO_LARGE",
    message: expect.stringMatching(/about 20\d MiB.*for await/),
  });
  await expect(big.mapPartitions(count).compute(options)).rejects.toThrow(
    /partition \(order 0, pixel 0\) takes about 20\d MiB.*inPieces/,
  );
  expect(stages).toEqual([]);
  await expect(big.query("key >= 0").compute(SMALL)).rejects.toMatchObject({ code: "TOO_LARGE" });
  await expect(big.query("key >= 0").mapPartitions(count).compute(SMALL)).rejects.toThrow(/takes over .*inPieces/);
  const pieces = columnOf(await big.mapPartitions(count, { inPieces: true }).compute(SMALL), "n");
  expect([pieces.length > 20, pieces.reduce((a, b) => a + b)]).toEqual([true, ROWS]);
  expect((await big.query("key < 5").compute(SMALL)).length).toBe(10);
  await expect(big.count({ memoryLimit: "10MB" })).rejects.toThrow(/512 MiB or more/);
});

test("the estimate names the largest partition, and the report agrees with it", async () => {
  const [narrow, reports] = [big.select(["ra", "dec"]), []];
  const estimate = await narrow.estimateCost(SMALL);
  expect(estimate).toMatchObject({ tasks: 1, rowsToRead: ROWS, largestPartition: { order: 0, pixel: 0, rows: ROWS } });
  expect(estimate.largestPartition.memoryBytes / (24 * ROWS)).toBeCloseTo(1, 1);
  await narrow.compute({ workers: 2, onReport: (report) => reports.push(report) });
  expect(reports).toMatchObject([{ stage: "computing", tasks: 1, rows: ROWS, peakMemoryBytes: expect.any(Number) }]);
  expect(reports[0].bytesRead / estimate.bytesToRead).toBeCloseTo(1, 1);
  expect(scratch.cli("search", "big", "--estimate", "--memory-limit", "1GiB").stdout).toMatch(
    /\(order 0, pixel 0\): 1,500,000 rows.*limit of 1.0 GiB/s,
  );
  expect(scratch.cli("group", "little", "--radius", "9", "--count", "--report").stderr).toMatch(
    /linking .*\ncounting .* 1,000 /,
  );
});

describe("a function reference", () => {
  test("runs on the workers", async () => {
    const options = { columns: ["ra"], meta: { scaled: "double", thread: "double" }, appendColumns: true };
    const rows = rowsOf(await little.mapRows({ module, args: [2] }, options).compute({ workers: 2 }));
    expect([rows.length, rows.every(({ ra, scaled, thread }) => scaled === 2 * ra && thread > 0)]).toEqual([
      1000,
      true,
    ]);
    const counted = little.mapPartitions(
      { module, export: "countRows" },
      { includePixel: true, meta: { n: "int32", pixel: "int32" } },
    );
    expect(columnOf(await counted.compute(), "pixel")).toEqual(little.getHealpixPixels().map(({ pixel }) => pixel));
  });

  test("that is wrong says how", async () => {
    const run = (reference) => little.mapPartitions(reference, { meta: little.meta }).compute({ workers: 2 });
    await expect(run({ module, export: "absent" })).rejects.toThrow(/no function "absent"; it exports countRows/);
    await expect(run({ module: "absent.js" })).rejects.toThrow(/absent.js: the module cannot be loaded/);
    expect(() => run({ module, args: [() => 1] })).toThrow(/plain data/);
    expect(() => little.mapPartitions({ module })).toThrow(/needs meta/);
  });
});

test("a function that fails on no rows is shown a meta that works", async () => {
  const firstRow = (rows) => rows.take([0]);
  let message = "";
  try {
    little.mapPartitions(firstRow);
  } catch (error) {
    message = error.message;
  }
  const options = new Function(`return ${/write (\{ meta: .*? \} \});/.exec(message)[1]}`)();
  expect(options).toEqual({ meta: little.dtypes });
  expect(await little.mapPartitions(firstRow, options).count()).toBe(little.npartitions);
});

describe("a worker that dies", () => {
  const dying = (marker) =>
    little.mapPartitions({ module, export: "dying", args: [marker] }, { meta: little.meta, inPieces: true });

  test("is replaced, and no row is lost or repeated", async () => {
    vi.stubEnv("LSDB_TS_BATCH_BYTES", "300");
    expect(rowsOf(await dying(scratch.path("died")).compute({ workers: 2 }))).toEqual(rowsOf(await little.compute()));
    expect(scratch.list()).toContain("died");
  });

  test("every time ends the job with the partition and the cause", async () => {
    vi.stubEnv("LSDB_TS_BATCH_BYTES", "300");
    await expect(dying(null).compute({ workers: 2 })).rejects.toThrow(
      /in the partition \(order 0, pixel \d+\), .*exit code 3.*tried 3 times/,
    );
  });
});
