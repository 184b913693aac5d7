// Hipparcos against Gaia, with answers from astropy.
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
