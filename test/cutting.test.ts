// However a job is cut into tasks, it gives the same rows in the same order.
import { execFileSync } from "node:child_process";
import { importCatalog, NestedFrame, openCatalog, readTable, writeTable } from "lsdb-ts";
import { expect, test, vi } from "vitest";
import { hasPython } from "./support/outside.ts";
import { rowsOf, SUFFIXES } from "./support/rows.ts";
import { scratch, stored } from "./support/scenes.ts";
import { forSeeds } from "./support/seeds.ts";
import { AWKWARD_PLACES, cloud, seeded, toCsv } from "./support/sky.ts";

const SPREAD = 200;

/** Row groups of a few rows give a leaf many places where it can be cut. */
async function finelyStored(random, rows) {
  const path = scratch.path();
  const layout = {
    pixelThreshold: random.pick([40, 1000]),
    highestHealpixOrder: 24,
    rowGroupRows: 1 + random.below(9),
  };
  await importCatalog(scratch.write(`${random.below(1e9)}.csv`, toCsv(rows)), path, layout);
  return openCatalog(path);
}

const JOBS = {
  query: (left) => left.query("key < 20"),
  cone: (left, _, { ra, dec }) => left.coneSearch(ra, dec, SPREAD / 2),
  match: (left, right) => left.crossmatch(right, { radiusArcsec: 40, nNeighbors: 3, how: "left", ...SUFFIXES }),
  outerMatch: (left, right) => left.crossmatch(right, { radiusArcsec: 10, how: "outer", ...SUFFIXES }),
  oneToOne: (left, right) => left.crossmatch(right, { radiusArcsec: 30, oneToOne: true, ...SUFFIXES }),
  merge: (left, right) => left.merge(right, { on: "key", how: "outer", ...SUFFIXES }),
  concat: (left, right) => left.concat(right),
  groups: (left) => left.group({ radiusArcsec: 15 }),
};

test("rows and their order do not depend on how tasks are cut", async () => {
  const seen = new Set();
  await forSeeds(48, async (random) => {
    const centers = [random.pick(AWKWARD_PLACES), random.pick(AWKWARD_PLACES)];
    const catalogs = [];
    for (const side of [1n, 2n]) {
      const rows = cloud(random, centers, SPREAD, 150, side << 60n).map((row) => ({
        ...row,
        key: BigInt(random.below(60)),
      }));
      catalogs.push(await (random.chance(0.7) ? finelyStored(random, rows) : stored(random, rows, SPREAD)));
    }
    const name = random.pick(Object.keys(JOBS));
    const job = JOBS[name](...catalogs, centers[0]);
    vi.stubEnv("LSDB_TS_TASK_BYTES", "");
    const expected = rowsOf(await job.compute());
    for (const taskBytes of [100, 2000, 1e9]) {
      vi.stubEnv("LSDB_TS_TASK_BYTES", String(taskBytes));
      let tasks = 0;
      const onReport = (report) => {
        tasks = report.tasks;
      };
      expect(rowsOf(await job.compute({ workers: random.pick([1, 1, 2]), onReport })), name).toEqual(expected);
      expect(await job.count()).toBe(expected.length);
      seen.add(name).add(Math.sign(tasks - job.getHealpixPixels().length));
    }
  });
  // Every job ran, with partitions both cut and grouped.
  expect(seen).toEqual(new Set([...Object.keys(JOBS), -1, 0, 1]));
});

test("a join over the whole sky equals a plain one, whichever way its rows are exchanged", async () => {
  await forSeeds(30, async (random) => {
    const keys = random.pick([5, 80, 5000]);
    const tables = [1n, 2n].map((side) =>
      cloud(random, AWKWARD_PLACES, SPREAD, 1 + random.below(150), side << 60n).map((row) => ({
        ...row,
        key: BigInt(random.below(keys)),
      })),
    );
    const [left, right] = await Promise.all(tables.map((rows) => stored(random, rows, SPREAD)));
    // With batches this small, hardly any right side is broadcast. One that is not a plain scan is spilled first.
    vi.stubEnv("LSDB_TS_BATCH_BYTES", random.pick(["", "600"]));
    const partner = random.chance(0.5) ? right : right.concat(right.query("key < 0"));
    const merged = await left.merge(partner, { on: "key", ...SUFFIXES }).compute({ workers: random.pick([1, 2]) });
    vi.unstubAllEnvs();
    const [lefts, rights] = [rowsOf(await left.compute()), rowsOf(await right.compute())];
    const expected = lefts.flatMap((a) => rights.filter((b) => b.key === a.key).map((b) => `${a.id} ${b.id}`));
    const found = rowsOf(merged).map((row) => `${row.id_l} ${row.id_r}`);
    expect(found.sort()).toEqual(expected.sort());
  });
});

test("a right side that proves too large to broadcast joins all the same", async () => {
  const random = seeded(3);
  const [left, right] = [1n, 2n].map((side) =>
    cloud(random, AWKWARD_PLACES, SPREAD, 40, side << 60n).map((row, at) => ({
      ...row,
      key: BigInt(at % 20),
      note: "long ".repeat(2000),
    })),
  );
  const [own, other] = [await finelyStored(random, left), await finelyStored(random, right)];
  const merged = own.merge(other, { on: "key", ...SUFFIXES });
  const expected = rowsOf(await merged.compute());
  vi.stubEnv("LSDB_TS_BATCH_BYTES", "20000");
  expect(rowsOf(await merged.compute())).toEqual(expected);
  vi.unstubAllEnvs();
  expect(expected).toHaveLength(80);
});

test("one large text file is read in parts, with every row once and faults in their place", async () => {
  const note = (row) => `étoile ✦ ${row}\r\n${"𝒳".repeat(200 + (row % 7))}`;
  const lines = Array.from({ length: 90_000 }, (_, row) => `${row},${row % 360},${(row % 170) - 85},"${note(row)}"`);
  const text = `\ufeff# A comment\r\nid,ra,dec,note\r\n${lines.join("\r\n")}\r\n`;
  const reports = [];
  const options = { workers: 2, onReport: (report) => reports.push(report) };
  await importCatalog(scratch.write("long.csv", text), scratch.path("long"), options);
  expect(reports.find(({ stage }) => stage === "sorting").tasks).toBe(2);
  const found = (await (await openCatalog(scratch.path("long"))).compute()).sortValues("id");
  expect(found.get("note").toArray()).toEqual(lines.map((_, row) => note(row)));

  const faulty = scratch.write("faulty.csv", text.replace("\r\n80000,80,", "\r\n80000,x,"));
  const failed = importCatalog(faulty, scratch.path("faulty"), { types: { ra: "float64" } });
  await expect(failed).rejects.toMatchObject({ row: 80_001, column: "ra" });
});

/** Enough rows that each task encodes row groups of its own, with lists and with texts that widen late. */
async function largeCatalog() {
  const random = seeded(7);
  const length = 60_000;
  const each = (make) => Array.from({ length }, (_, row) => make(row));
  const frame = NestedFrame.fromColumns({
    id: each(BigInt),
    ra: each(() => random() * 360),
    dec: each(() => random() * 180 - 90),
    name: each((row) => `star ${row ** 2}`),
    fluxes: each((row) => Array.from({ length: 1 + (row % 4) }, (_, at) => row + at / 2)),
  });
  await writeTable(frame, scratch.path("large.parquet"));
  await importCatalog(scratch.path("large.parquet"), scratch.path("large"));
  return openCatalog(scratch.path("large"));
}

test("a file that many tasks encode holds the same rows as the frame", async () => {
  const catalog = await largeCatalog();
  const linesOf = (frame) => rowsOf(frame).map(({ id, ra, name, fluxes }) => `${id} ${ra} ${name} ${[...fluxes]}`);
  const expected = linesOf(await catalog.compute());
  for (const format of ["parquet", "fits", "arrow", "vot", "hdf5"]) {
    const path = scratch.path(`joined.${format}`);
    expect(await writeTable(catalog, path, { workers: 2 })).toEqual({ rows: 60_000 });
    expect(linesOf(await readTable(path)), format).toEqual(expected);
  }
  if (!hasPython) return;
  const program = `import sys, pyarrow.parquet as pq, astropy.table as at
file = pq.ParquetFile(sys.argv[1], page_checksum_verification=True)
chunk = file.metadata.row_group(file.metadata.num_row_groups - 1).column(0)
fits = at.Table.read(sys.argv[2])
same = [list(own) for own in fits["fluxes"]] == file.read()["fluxes"].to_pylist()
print(file.metadata.num_row_groups > 4, file.metadata.num_rows, chunk.has_offset_index, same)`;
  const paths = ["parquet", "fits"].map((format) => scratch.path(`joined.${format}`));
  expect(execFileSync(process.env.LSDB_TS_PYTHON, ["-c", program, ...paths], { encoding: "utf8" })).toBe(
    "True 60000 True True\n",
  );
});
