// Hipparcos against Gaia, with answers from astropy.
import { openCatalog } from "lsdb-ts";
import { describe, expect, test } from "vitest";
import { hasShared, parseCsv, readCsv, shared } from "./support/outside.ts";
import { expectPairs } from "./support/rows.ts";
import { scratchFolder } from "./support/scratch.ts";

const scratch = scratchFolder();
const [hipparcos, gaia] = [shared("data/stars/hipparcos.csv.gz"), shared("data/stars/gaia")];
const listed = (name) => readCsv(shared("cases/stars", name)).map(Object.values);

function match(right, ...flags) {
  const { stdout, stderr } = scratch.cli("crossmatch", hipparcos, right, ...flags);
  expect(stderr).toBe("");
  return parseCsv(stdout).map((row) => [row.hip_hipparcos, row.source_id_gaia, row._dist_arcsec]);
}

describe.skipIf(!hasShared).each([
  ["with its margin", gaia],
  ["without a margin", `${gaia}/gaia`],
])("Gaia %s", (_, right) => {
  test.each(["1", "2"])("gives the listed pairs on %s workers", (workers) => {
    const all = listed("pairs_5arcsec.csv.gz");
    const nearest = all.filter(([hip], row) => hip !== all[row - 1]?.[0]);
    const within1 = nearest.filter(([, , distance]) => Number(distance) < 1);
    expect([within1.length, nearest.length, all.length]).toEqual([38_867, 54_711, 55_798]);
    expectPairs(match(right, "--workers", workers), within1);
    expectPairs(match(right, "--workers", workers, "--radius", "5"), nearest);
    expectPairs(match(right, "--workers", workers, "--radius", "5", "--neighbors", "100"), all);
  });
});

describe.skipIf(!hasShared)("beyond LSDB", () => {
  test("proper motion carries Hipparcos to Gaia's epoch", () => {
    const motion = [
      "--left-pm",
      "pmra,pmdec",
      "--left-epoch",
      "1991.25",
      "--right-epoch",
      "2016",
      "--left-columns",
      "hip",
    ];
    expectPairs(match(gaia, ...motion, "--neighbors", "100"), listed("pairs_moved_1arcsec.csv.gz"));
  });

  test("one-to-one holds at a radius wider than the margin", () => {
    const ids = (pairs) => pairs.map(([hip, source]) => `${hip} ${source}`).sort();
    expect(ids(match(gaia, "--one-to-one", "--radius", "120", "--workers", "2"))).toEqual(
      ids(listed("one_to_one_120arcsec.csv.gz")),
    );
  });

  test("Gaia pairs with itself, and forms the listed groups", async () => {
    expect(
      scratch.cli("crossmatch", gaia, gaia, "--exclude-self", "--radius", "120", "--neighbors", "1000", "--count")
        .stdout,
    ).toBe("23684\n");
    const frame = await (await openCatalog(gaia)).group({ radiusArcsec: 120 }).compute({ workers: 2 });
    const several = frame.query("group_size > 1");
    const figures = [
      frame.get("group_id").unique().length,
      several.get("group_id").unique().length,
      several.length,
      frame.max().group_size,
    ];
    expect(figures).toEqual([242_827, 10_073, 21_092, 29n]);
  });
});
