// Parquet and Arrow files as databases and pandas write them.
import { copyFileSync, readFileSync } from "node:fs";
import { readIpc, readParquet } from "@lsdb-ts/nested";
import { importCatalog, openCatalog, readTable, verifyCatalog, writeTable } from "lsdb-ts";
import { beforeAll, describe, expect, test } from "vitest";
import { hasPython, parseCsv, python } from "./support/outside.ts";
import { columnOf, rowsOf } from "./support/rows.ts";
import { scratchFolder } from "./support/scratch.ts";

const scratch = scratchFolder();
const ID = 2n ** 60n + 3n;
const found = async (catalog, column) => columnOf(await catalog.compute(), column);
const printed = (...args) => parseCsv(scratch.cli("search", ...args).stdout);

async function imported(files, options) {
  const output = scratch.path();
  await importCatalog([files].flat().map(scratch.path), output, { constantHealpixOrder: 0, ...options });
  expect((await verifyCatalog(output)).passed).toBe(true);
  return openCatalog(output);
}

describe.skipIf(!hasPython)("exports", () => {
  beforeAll(() => void python("write_exports.py", scratch.folder));

  describe.each(["parquet", "arrow"])("in %s", (format) => {
    const open = (name) => openCatalog(scratch.path(`${name}.${format}`));

    test.each(["decimals", "scaled"])("%s compare, join and index as exact ids", async (name) => {
      const table = await open(name);
      expect(await found(table.query(`id == ${ID}`), "ra")).toEqual([120]);
      expect((await found(table.query(`id < ${ID}`), "ra")).length).toBe(3);
      expect(await found(table.query(`id in [${ID}, 5]`), "ra")).toEqual([120]);
      const catalog = await imported(`${name}.${format}`, { indexes: ["id"] });
      const [{ id: asReturned }] = (await catalog.idSearch({ id: ID }).compute()).toObjects();
      expect(asReturned).toMatch(new RegExp(`^${ID}(\\.0+)?$`));
      expect(await found(catalog.idSearch({ id: asReturned }), "ra")).toEqual([120]);
      const joined = catalog.join(await open("integers"), { leftOn: "id", rightOn: "id", suffixes: ["_l", "_r"] });
      expect(rowsOf(await joined.compute()).map((row) => row.ra_l - row.ra_r)).toEqual(Array(8).fill(0));
    });

    test("whole decimals print and count exactly, beyond 64 bits too", async () => {
      const long = String(10n ** 24n + ID);
      expect(printed(`long.${format}`, "--query", `id == '${long}'`).map((row) => row.id)).toEqual([long]);
      expect(await found((await open("long")).idSearch({ id: BigInt(long) }), "ra")).toEqual([120]);
      expect(await found((await open("decimals")).query("id % 8 == 3"), "ra")).toEqual([120]);
    });

    test("a named RangeIndex is a column", async () => {
      const labels = [100n, 97n, 94n, 91n, 88n, 85n, 82n, 79n];
      const frame = await (format === "arrow" ? readIpc : readParquet)(scratch.path(`range.${format}`));
      expect([frame.columns[0], columnOf(frame, "star")]).toEqual(["star", labels]);
      const alone = await readTable(scratch.path(`range.${format}`), { columns: ["star"] });
      expect(columnOf(alone, "star")).toEqual(labels);
      expect(await found((await imported(`range.${format}`)).query("star == 88"), "ra")).toEqual([160]);
    });

    test("bytes that are text compare, join and print as text, and other bytes stay bytes", async () => {
      const [row] = printed(`bytes.${format}`, "--query", "name == 'star 2'", "--columns", "name,padded,blob");
      expect(row).toMatchObject({ name: "star 2", padded: "star 2", blob: "41" });
      expect(scratch.cli("search", `bytes.${format}`).stdout).toContain('[{""band"":""g""},{""band"":""r""}]');
      const catalog = await imported(`bytes.${format}`, { indexes: ["name"] });
      expect(await found(catalog.idSearch({ name: "star 3" }), "blob")).toEqual([Uint8Array.of(0, 255)]);
      expect(await found(catalog.query("padded.str.endswith('3')"), "ra")).toEqual([120]);
      const joined = catalog.join(await open("text"), { leftOn: "name", rightOn: "name", suffixes: ["_l", "_r"] });
      expect((await joined.compute()).length).toBe(8);
      await writeTable(catalog, scratch.path(`${format}.csv`));
      expect(readFileSync(scratch.path(`${format}.csv`), "utf8")).toContain("star 3,star 3,00ff");
    });

    test("the files of an import may order a nest's sub-columns differently, or lack some", async () => {
      const warnings = [];
      const files = [1, 2, 3].map((number) => `nest-${number}.${format}`);
      const catalog = await imported(files, { onWarning: (message) => warnings.push(message) });
      expect((await found(catalog, "lc")).flat()).toEqual([
        { t: 1, flux: 10n, band: null },
        { t: 2, flux: 20n, band: null },
        { t: 3, flux: 30n, band: "g" },
        { t: 4, flux: null, band: null },
        { t: 5, flux: null, band: null },
      ]);
      expect(warnings).toEqual([
        expect.stringMatching(/nest-3.*"lc.flux"/),
        expect.stringMatching(/nest-1.*"lc.band"/),
      ]);
    });
  });

  test("a RangeIndex with no name, or of the wrong length, is no column", async () => {
    for (const name of ["unnamed", "stale"])
      expect((await readParquet(scratch.path(`${name}.parquet`))).columns).toEqual(["ra", "dec"]);
  });

  test("a catalog whose schema does not say that its bytes are text prints them as text", async () => {
    await importCatalog(scratch.path("bytes.parquet"), scratch.path("foreign"), { asCollection: false });
    copyFileSync(scratch.path("bytes_common_metadata"), scratch.path("foreign/dataset/_common_metadata"));
    expect(printed("foreign", "--query", "ra == 0", "--columns", "name,blob")).toMatchObject([
      { name: "star 0", blob: "41" },
    ]);
  });

  test("INT96 times keep their nanoseconds, or their far years", async () => {
    const seen = (name) => printed(`${name}.parquet`, "--columns", "seen").map((row) => row.seen);
    expect(seen("near")).toEqual(["2020-01-02T00:00:00.000000001"]);
    const far = ["1572-11-11T01:02:03.000004", "", "2020-01-02T00:00:00", "9999-12-31T00:00:00"];
    for (const name of ["far", "far-plain"]) expect(seen(name).map((time) => time.replace('""', ""))).toEqual(far);
    const visits = columnOf(await readParquet(scratch.path("far.parquet")), "visits");
    expect(visits.at(-1)).toEqual([Date.parse("9999-12-31")]);
    const both = imported(["near.parquet", "far-plain.parquet"]);
    await expect(both).rejects.toThrow(/near.parquet.*INT96 time cannot be held exactly in microseconds/);
  });
});
