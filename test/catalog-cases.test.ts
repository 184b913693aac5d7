// Worked cases and sample catalogs from the Python tools.
import { readdirSync, readFileSync } from "node:fs";
import { openCatalog, readHats } from "lsdb-ts";
import { describe, expect, test } from "vitest";
import { camelCased, hasShared, readCsv, shared, sharedCases } from "./support/outside.ts";
import { expectPairs, pairsOf, SUFFIXES } from "./support/rows.ts";

const sample = (name) => shared("data/hats", name);
const idOf = (catalog) => (catalog.columns.includes("source_id") ? "source_id" : "id");

describe.skipIf(!hasShared)("the samples", () => {
  const cases = sharedCases("catalog").filter(
    ({ operation, options }) => operation === "crossmatch" && options.how !== "outer",
  );

  test.each(cases)("$id", async ({ inputs, options, expected }) => {
    const left = await openCatalog(sample(inputs.left));
    const right = await openCatalog(sample(inputs.right), {
      marginCache: inputs.right_margin && sample(inputs.right_margin),
    });
    if (typeof expected === "string") {
      const frame = await left.crossmatch(right, { ...camelCased(options), ...SUFFIXES }).compute();
      expectPairs(
        pairsOf(frame, `${idOf(left)}_l`, `${idOf(right)}_r`),
        readCsv(shared("cases/catalog", expected)).map(Object.values),
      );
    } else {
      const pairs = left.crossmatch(right, camelCased(options));
      expect({ name: pairs.name, columns: pairs.columns, ra_column: pairs.raColumn }).toEqual(expected);
      expect((await pairs.compute()).columns).toEqual(["_healpix_29", ...expected.columns]);
    }
  });

  test("every table that has rows on the sky opens, and holds the rows that it says", async () => {
    const files = readdirSync(sample(""), { recursive: true }).filter((path) =>
      /(^|\/)(collection\.)?properties$/.test(path),
    );
    let opened = 0;
    for (const file of files) {
      const [text, folder] = [readFileSync(sample(file), "utf8"), sample(`${file}/..`)];
      if (/type=index|hats_assn_leaf_files=False/.test(text)) continue;
      const catalog = await (/type=(margin|map|association)/.test(text) ? readHats : openCatalog)(folder, {
        columns: "all",
      });
      const frame = await catalog.compute();
      expect(frame.columns, file).toEqual(["_healpix_29", ...catalog.columns]);
      expect(frame.length, file).toBe(Number(/hats_nrows=(\d+)/.exec(text)?.[1] ?? (await catalog.count())));
      opened++;
    }
    expect(opened).toBeGreaterThan(35);
  });

  test("HiPSCat is refused by name", async () => {
    await expect(openCatalog(sample("hipscat/small_sky_object_catalog"))).rejects.toThrow(/HiPSCat/);
  });
});
