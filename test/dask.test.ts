// A real scheduler and workers on loopback.
import { spawn } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import {
  buildHips,
  daskExecutor,
  importCatalog,
  openCatalog,
  readParquet,
  readTable,
  verifyCatalog,
  writeTable,
} from "lsdb-ts";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { writeHats } from "./support/hats.ts";
import { tileTexts } from "./support/hips.ts";
import { hasPython } from "./support/outside.ts";
import { combined } from "./support/redshifts.ts";
import { rowsOf } from "./support/rows.ts";
import { runAside, scratchFolder } from "./support/scratch.ts";
import { AWKWARD_PLACES, cloud, seeded, toCsv } from "./support/sky.ts";

const scratch = scratchFolder();
const module = new URL("./support/functions.mjs", import.meta.url);
const schedulerFile = scratch.path("scheduler.json");
const children = [];
const dask = (program, args, env = {}) => {
  const common = [
    "--scheduler-file",
    schedulerFile,
    "--host",
    "127.0.0.1",
    "--no-dashboard",
    "--dashboard-address",
    "127.0.0.1:0",
  ];
  const settings = { stdio: "ignore", cwd: scratch.folder, env: { ...process.env, TMPDIR: scratch.folder, ...env } };
  return children[
    children.push(
      spawn(process.env.LSDB_TS_PYTHON, ["-m", `distributed.cli.${program}`, ...common, ...args], settings),
    ) - 1
  ];
};
const startWorker = (env) => dask("dask_worker", ["--nthreads", "1", "--no-nanny", "--memory-limit", "2GB"], env);

async function withClient(code) {
  const program = `import json, distributed\nwith distributed.Client(scheduler_file=${JSON.stringify(schedulerFile)}) as client: print(json.dumps(${code}))`;
  return JSON.parse((await runAside(process.env.LSDB_TS_PYTHON, ["-c", program])).stdout);
}
const tasksDone = () => withClient("list(client.run(lambda dask_worker: dask_worker.state.executed_count).values())");
const linesOf = (path) => (existsSync(path) ? readFileSync(path, "utf8").trim().split("\n") : []);

describe.skipIf(!hasPython)("on Dask", () => {
  let [executor, left, right, workers] = [];
  const match = (from) => from.crossmatch(right, { radiusArcsec: 3000, nNeighbors: 2 });
  const slow = (log, milliseconds) =>
    left.mapPartitions({ module, export: "slowly", args: [log, milliseconds] }, { meta: left.meta });

  beforeAll(async () => {
    dask("dask_scheduler", ["--port", "0"]);
    workers = [startWorker(), startWorker()];
    const rows = [1, 2].map((seed) => cloud(seeded(seed), AWKWARD_PLACES, 100_000, 900, BigInt(seed) << 60n));
    writeHats(scratch.path("left"), rows[0], { order: 1 });
    for (const part of [0, 1, 2]) scratch.write(`part${part}.csv`, toCsv(rows[0].slice(300 * part, 300 * part + 300)));
    [left, right] = [
      await openCatalog(scratch.path("left")),
      await openCatalog(scratch.write("right.csv", toCsv(rows[1]))),
    ];
    await withClient("client.wait_for_workers(2)");
    executor = await daskExecutor(schedulerFile);
  });
  afterAll(async () => {
    await executor?.close();
    for (const child of children) child.kill("SIGKILL");
  });

  test("counterparts, with their estimates, are the local ones", async () => {
    const counterparts = () => left.counterparts(right, { radiusArcsec: 5000, errors: [600, 600] });
    const expected = rowsOf(await counterparts().compute());
    expect([expected.length > 1000, rowsOf(await counterparts().compute({ executor }))]).toEqual([true, expected]);
  });

  test("a match, an import and an index give the local rows, and both workers do some", async () => {
    const expected = rowsOf(await match(left).compute());
    expect([expected.length > 100, rowsOf(await match(left).compute({ executor }))]).toEqual([true, expected]);
    const afterMatch = await tasksDone();
    const contents = [];
    for (const [output, where] of [
      ["local", {}],
      ["cluster", { executor }],
    ]) {
      const options = { catalogName: "sky", pixelThreshold: 50, margins: [60], indexes: ["id"], ...where };
      await importCatalog(scratch.path("part*.csv"), scratch.path(output), options);
      const frames = [
        await (await openCatalog(scratch.path(output))).compute(),
        await readParquet(scratch.path(`${output}/sky_id/dataset/index`)),
      ];
      contents.push(frames.map(rowsOf));
    }
    expect([contents[1], (await verifyCatalog(scratch.path("cluster"), { executor })).passed]).toEqual([
      contents[0],
      true,
    ]);
    expect((await tasksDone()).map((count, at) => afterMatch[at] > 0 && count > afterMatch[at])).toEqual([true, true]);
  });

  test("a join over the whole sky runs every stage on the cluster, and so does writing its result", async () => {
    const keyed = (catalog) => catalog.assign({ key: "id % 500" });
    const merged = keyed(left).merge(keyed(right), { on: "key" });
    const expected = rowsOf(await merged.compute());
    // With batches this small the rows go through all three exchanges.
    vi.stubEnv("LSDB_TS_BATCH_BYTES", "5000");
    onTestFinished(() => vi.unstubAllEnvs());
    const total = async () => (await tasksDone()).reduce((sum, count) => sum + count);
    const stages = [];
    const before = await total();
    const found = rowsOf(await merged.compute({ executor, onReport: (report) => stages.push(report) }));
    expect([found.length > 900, found]).toEqual([true, expected]);
    expect(stages.map(({ stage }) => stage)).toEqual(expect.arrayContaining(["keys", "pairing", "computing"]));
    expect((await total()) - before).toBeGreaterThanOrEqual(stages.reduce((sum, { tasks }) => sum + tasks, 0));
    for (const name of ["merged.fits", "merged.parquet"]) {
      await writeTable(merged, scratch.path(name), { executor });
      expect(rowsOf(await readTable(scratch.path(name)))).toEqual(expected);
    }
  });

  test("groups, sorted rows and distinct rows are the local ones, with or without a shared folder", async () => {
    const keyed = left.assign({ key: "id % 300" });
    const groups = keyed.groupBy("key").agg({ n: "count()", first: "first(id)", typical: "median(dec)" });
    const tables = [groups, keyed.sortValues("key"), keyed.dropDuplicates({ subset: "key" })];
    const expected = await Promise.all(tables.map(async (table) => rowsOf(await table.compute())));
    vi.stubEnv("LSDB_TS_BATCH_BYTES", "20000");
    onTestFinished(() => vi.unstubAllEnvs());
    for (const tmpDir of [undefined, scratch.folder])
      for (const [at, table] of tables.entries())
        expect(rowsOf(await table.compute({ executor, tmpDir }))).toEqual(expected[at]);
  });

  test("a HiPS catalog has the local tiles", async () => {
    const algorithm = {
      selection_mode: "score_density_hybrid",
      level_limit: 4,
      score_density_hybrid: { score_column: "dec", density_up_to_depth: 2 },
    };
    const config = () => ({
      input: { paths: scratch.path("part*.csv") },
      columns: { ra: "ra", dec: "dec" },
      algorithm,
      output: { out_dir: scratch.path(), cat_name: "sky" },
    });
    const [remote, local] = [await buildHips(config(), { executor }), await buildHips(config())];
    expect([remote.rows, tileTexts(remote.folder)]).toEqual([900, tileTexts(local.folder)]);
  });

  test("redshifts are combined as they are locally", async () => {
    const catalogs = [1, 2].map((seed) =>
      cloud(seeded(seed), AWKWARD_PLACES, 3, 200, 0n).map((row) => ({ ...row, z: seed, z_flag: 4, survey: "VVDS" })),
    );
    const paths = catalogs.map((rows, at) => scratch.write(`redshifts${at}.csv`, toCsv(rows)));
    const { rows } = await combined(paths, {}, { executor, tmpDir: scratch.path() });
    expect([rows.length, rows]).toEqual([400, (await combined(paths)).rows]);
  });

  test("the command line takes --dask, and a program that never closes its executor still exits", async () => {
    const { address } = JSON.parse(readFileSync(schedulerFile, "utf8"));
    expect(
      await scratch.cliAside(["search", "left", "--query", "ra >= 0", "--count", "--dask", address]),
    ).toMatchObject({ stdout: "900\n", status: 0 });
    const program = `import("lsdb-ts").then((lsdb) => lsdb.daskExecutor("${address}")).then(({ concurrency }) => console.log(concurrency))`;
    expect(await runAside(process.execPath, ["--eval", program])).toMatchObject({ stdout: "4\n", status: 0 });
  });

  test("errors keep their class and place, and a closure is refused", async () => {
    await expect(
      importCatalog(scratch.write("bad.csv", "ra,dec\n1,2\n3,99\n"), scratch.path(), { executor }),
    ).rejects.toMatchObject({
      name: "DataError",
      row: 2,
      column: "dec",
    });
    await expect(left.mapPartitions((rows) => rows).compute({ executor })).rejects.toThrow(/closure.*module, export/);
    const fatal = left.partitions[0].mapPartitions({ module, export: "killingNode" }, { meta: left.meta });
    await expect(fatal.compute({ executor })).rejects.toThrow(
      /in the partition \(order 1, pixel \d+\), .*Node ended with status -9/,
    );
  });

  test("cancelling stops the tasks that are running", async () => {
    const [log, stop] = [scratch.path(), new AbortController()];
    const running = slow(log, 600_000)
      .writeCatalog(scratch.path("never"), { executor, signal: stop.signal })
      .catch(String);
    await expect.poll(() => linesOf(log).length, { timeout: 60_000 }).toBe(2);
    stop.abort(new Error("enough"));
    expect([await running, await left.query("ra >= 0").count({ executor })]).toEqual(["Error: enough", 900]);
    expect([linesOf(log).length, scratch.list().filter((name) => name.includes("never"))]).toEqual([2, []]);
  });

  test("a match survives the killing of a worker", async () => {
    const log = scratch.path();
    const running = match(slow(log, 200)).compute({ executor });
    await expect.poll(() => linesOf(log).length > 4 && new Set(linesOf(log)).size, { timeout: 60_000 }).toBe(2);
    workers[0].kill("SIGKILL");
    expect(rowsOf(await running)).toEqual(rowsOf(await match(left).compute()));
    expect(await tasksDone()).toHaveLength(1);
  });

  test.each([
    ["no Node", () => ({ LSDB_TS_NODE: "absent" }), /worker tcp:.* has no Node/],
    [
      "another version",
      () => ({ LSDB_TS_PROGRAM: scratch.write("old.js", 'console.log("lsdb-ts 0.0.1")') }),
      /is lsdb-ts 0.0.1, but version .* is needed/,
    ],
  ])("a worker with %s is named", async (_, env, message) => {
    const odd = startWorker(env());
    onTestFinished(async () => odd.kill("SIGKILL") && (await sleep(300)));
    await withClient("client.wait_for_workers(2)");
    await expect(daskExecutor(schedulerFile)).rejects.toThrow(message);
  });

  test("a scheduler or a Python that is not there is named", async () => {
    const { address } = JSON.parse(readFileSync(schedulerFile, "utf8"));
    children[0].kill("SIGKILL");
    await expect(daskExecutor(address)).rejects.toMatchObject({
      code: "CLUSTER_FAILED",
      message: expect.stringMatching(/^tcp:.*no Dask scheduler answers/),
    });
    await expect(daskExecutor(address, { python: "absent-python" })).rejects.toThrow(
      /absent-python cannot be started.*pip install/,
    );
    await expect(left.query("ra >= 0").count({ executor })).rejects.toMatchObject({ code: "CLUSTER_FAILED" });
  });
});
