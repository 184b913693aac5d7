// Files pass both ways between lsdb-ts and the Python tools.
import { readFileSync } from "node:fs";
import { openCatalog } from "lsdb-ts";
import { beforeAll, describe, expect, test } from "vitest";
import { hasPython, python } from "./support/outside.ts";
import { columnOf, pairsOf, rowsOf, SUFFIXES } from "./support/rows.ts";
import { scratchFolder } from "./support/scratch.ts";

const scratch = scratchFolder();

describe.skipIf(!hasPython)("with Python", () => {
  beforeAll(() => python("write_variants.py", scratch.folder));

  test("every codec, encoding and page version gives the same rows", async () => {
    const files = scratch.list().filter((name) => name.endsWith(".parquet"));
    const read = async (name) => rowsOf(await (await openCatalog(scratch.path(name))).compute());
    const expected = await read("none.parquet");
    expect([files.length, expected.length]).toEqual([11, 3000]);
    for (const name of files) expect(await read(name), name).toEqual(expected);
  });

  test("lists and nests are carried through a match, whole or in part", async () => {
    const left = await openCatalog(scratch.path("zstd.parquet"));
    const right = await openCatalog(scratch.path("snappy.parquet"), { columns: ["lc.band", "list"] });
    const [rows, pairs] = [await left.compute(), await left.crossmatch(right, SUFFIXES).compute()];
    expect(columnOf(pairs, "lc_l")).toEqual(columnOf(rows, "lc"));
    expect(columnOf(pairs, "list_r")).toEqual(columnOf(rows, "list"));
    expect(columnOf(pairs, "lc_r")).toEqual(
      columnOf(rows, "lc").map((nest) => nest?.map(({ band }) => ({ band })) ?? null),
    );
    expect(await left.toCsv(scratch.path("every-type.csv"))).toEqual({ rows: 3000 });
    expect(pairs.toString()).toContain("lc_r");
  });

  test("hats validates our collections strictly, and lsdb reads the same rows and matches through our margin", async () => {
    const [source, copy, matched] = ["zstd.parquet", "copy", "pairs"].map((name) => scratch.path(name));
    const catalog = await openCatalog(source);
    await catalog.writeCatalog(copy, { marginThreshold: 3600 });
    const pairs = catalog.crossmatch(catalog, { radiusArcsec: 3600, nNeighbors: 3, ...SUFFIXES });
    await pairs.writeCatalog(matched, { workers: 2 });
    const ours = pairsOf(await pairs.compute())
      .map(([left, right]) => `${left} ${right}`)
      .sort();
    expect(python("read_with_lsdb.py", source, copy, matched)).toEqual({
      valid: [true, true],
      changedColumns: [],
      nestedColumns: ["lc"],
      indexAgrees: true,
      skymapRows: 3000,
      raRangeAgrees: true,
      pairs: ours,
      pairsThroughMargin: ours,
    });
  });

  test("a MOC that mocpy wrote selects the same rows in each of its forms", async () => {
    const inside = python("write_mocs.py", scratch.path("zstd.parquet"), scratch.folder);
    const catalog = await openCatalog(scratch.path("zstd.parquet"));
    expect(inside).toBeGreaterThan(100);
    for (const name of ["ranges.fits", "nuniq.fits", "moc.json", "moc.txt"]) {
      expect(await catalog.mocSearch(readFileSync(scratch.path(name))).count(), name).toBe(inside);
    }
  });
});
