// A resumed run gives what a run from the start would, whatever has changed around it.
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { NestedFrame, readParquet } from "@lsdb-ts/nested";
import { buildIndex, importCatalog, openCatalog, verifyCatalog } from "lsdb-ts";
import { afterEach, beforeAll, expect, test, vi } from "vitest";
import { columnOf } from "./support/rows.ts";
import { scratchFolder, unfinishedWork } from "./support/scratch.ts";

const scratch = scratchFolder();
const ROWS = 20_000;
const SKY = scratch.path("sky");
const ascending = Array.from({ length: ROWS }, (_, row) => BigInt(row));

/** Stops the run once `count` tasks of the stage are done. */
async function stopped(run, stopStage, count) {
  const stop = new AbortController();
  const onProgress = ({ stage, done }) => stage === stopStage && done >= count && stop.abort();
  await expect(run({ signal: stop.signal, onProgress })).rejects.toThrow(/abort/);
}

beforeAll(async () => {
  const id = ascending.map((row) => (row * 7919n) % BigInt(ROWS));
  const ra = ascending.map((row) => (360 * Number(row)) / ROWS);
  const dec = ascending.map((row) => 80 * Math.sin(Number(row)));
  await NestedFrame.fromColumns({ id, ra, dec }).toParquet(scratch.path("rows.parquet"));
  await importCatalog(scratch.path("rows.parquet"), SKY, { constantHealpixOrder: 0 });
});
afterEach(() => vi.unstubAllEnvs());

test.each([
  ["dealing", true],
  ["indexing", true],
  ["dealing", false],
  ["indexing", false],
])(
  "an index stopped while %s is sorted under another memory limit (bucket size recorded: %s)",
  async (stage, isRecorded) => {
    const output = scratch.path();
    const run = (options) =>
      buildIndex(SKY, output, { indexingColumn: "id", computePartitionSize: 100_000, ...options });
    // The limit acts through the size of a batch, which this shrinks to the scale of the table.
    vi.stubEnv("LSDB_TS_BATCH_BYTES", "20000");
    await stopped(run, stage, 3);
    // Release 0.1.0 did not record it.
    if (!isRecorded) rmSync(join(unfinishedWork(output), "notes/bucket-bytes.json"));
    vi.stubEnv("LSDB_TS_BATCH_BYTES", "90000");
    const tasks = {};
    await run({ onProgress: ({ stage: own, total }) => Object.assign(tasks, { [own]: total }) });

    const folder = join(output, "dataset/index");
    const files = readdirSync(folder).map((_, number) => join(folder, `part.${number}.parquet`));
    expect(columnOf(await readParquet(files), "id")).toEqual(ascending);
    expect(tasks.dealing < 12).toBe(isRecorded);
    expect((await verifyCatalog(output)).passed).toBe(true);
  },
);

test("a resumed write holds no file that only the earlier run wanted", async () => {
  const output = scratch.path();
  const sky = await openCatalog(SKY);
  const run = (options) => sky.writeCatalog(output, { resume: true, marginThreshold: 5, ...options });
  await stopped((options) => run({ ...options, createThumbnail: true }), "margin", 1);
  await stopped(run, "writing", 3);
  const otherOrder = join(unfinishedWork(output), "new/sky/dataset/Norder=1/Dir=0");
  mkdirSync(otherOrder, { recursive: true });
  writeFileSync(join(otherOrder, "Npix=0.parquet"), "");
  await run();
  expect(existsSync(join(output, "sky/data_thumbnail.parquet"))).toBe(false);
  expect((await verifyCatalog(output)).checks.flatMap(({ faults }) => faults)).toEqual([]);
});
