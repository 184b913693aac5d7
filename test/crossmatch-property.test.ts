import fc from "fast-check";
import { openCatalog } from "lsdb-ts";
import { afterEach, expect, test, vi } from "vitest";
import { randomLayout, writeHats } from "./support/hats.ts";
import { columnOf, expectPairs, pairsOf, SUFFIXES } from "./support/rows.ts";
import { scratchFolder } from "./support/scratch.ts";
import { AWKWARD_PLACES, bruteForce, cloud, seeded, toCsv } from "./support/sky.ts";

const scratch = scratchFolder();
afterEach(() => vi.unstubAllEnvs());

function stored(random, rows, scaleArcsec) {
  const path = scratch.path();
  if (random.chance(0.15)) return openCatalog(scratch.write(`${random.below(1e9)}.csv`, toCsv(rows)));
  writeHats(path, rows, randomLayout(random, scaleArcsec));
  return openCatalog(path);
}

function scene(random, sides) {
  const radiusArcsec = 10 ** (random() * 7.6 - 3);
  const centers = [random.pick(AWKWARD_PLACES), random.pick(AWKWARD_PLACES)];
  const spread = radiusArcsec * (1 + random() * 7);
  const tables = [];
  while (tables.length < sides)
    tables.push(cloud(random, centers, spread, 1 + random.below(120), BigInt(tables.length + 1) << 60n, tables[0]));
  // Batches of a few rows take the paths that otherwise only huge partitions do.
  vi.stubEnv("LSDB_TS_BATCH_BYTES", random.pick(["", "", "300"]));
  return { radiusArcsec, tables };
}

test("a match equals brute force however its sides are partitioned and stored", async () => {
  let matched = 0;
  const property = fc.asyncProperty(fc.noBias(fc.nat()), async (seed) => {
    const random = seeded(seed);
    const { radiusArcsec, tables } = scene(random, 2);
    const options = {
      radiusArcsec,
      minRadiusArcsec: random.chance(0.2) ? radiusArcsec * random() : 0,
      nNeighbors: random.pick([1, 1, 3, 1000]),
      how: random.pick(["inner", "left"]),
    };
    const [left, right] = await Promise.all(tables.map((rows) => stored(random, rows, radiusArcsec)));
    const frame = await left
      .crossmatch(right, { ...options, ...SUFFIXES })
      .compute({ workers: random.pick([1, 1, 2]) });
    expectPairs(pairsOf(frame), bruteForce(...tables, options), 1e-8);
    matched += frame.length;
  });
  await fc.assert(property, { seed: 1, numRuns: 200, endOnFailure: true });
  expect(matched).toBeGreaterThan(10_000);
});

test("a match can be either side of another", async () => {
  const property = fc.asyncProperty(fc.noBias(fc.nat()), async (seed) => {
    const random = seeded(seed);
    const { radiusArcsec, tables } = scene(random, 3);
    const [a, b, c] = await Promise.all(tables.map((rows) => stored(random, rows, radiusArcsec)));
    const ab = a.crossmatch(b, { radiusArcsec, suffixes: ["", "_b"] });
    const matchedIds = new Set(bruteForce(tables[0], tables[1], { radiusArcsec }).map(([id]) => id));
    const matchedRows = tables[0].filter((row) => matchedIds.has(row.id));
    const options = { radiusArcsec, nNeighbors: 2 };
    expectPairs(
      pairsOf(await ab.crossmatch(c, { ...options, ...SUFFIXES }).compute()),
      bruteForce(matchedRows, tables[2], options),
    );
    expectPairs(
      pairsOf(await c.crossmatch(ab, { ...options, ...SUFFIXES }).compute()),
      bruteForce(tables[2], matchedRows, options),
    );
  });
  await fc.assert(property, { seed: 2, numRuns: 40, endOnFailure: true });
});

test("sorted input gives the same rows in the same order under any partitioning", async () => {
  const random = seeded(3);
  const tables = [1n, 1000n].map((firstId) => cloud(random, AWKWARD_PLACES, 30, 300, firstId));
  const orders = [];
  for (let trial = 0; trial < 6; trial++) {
    const paths = tables.map((rows) => {
      const path = scratch.path();
      writeHats(path, rows, { ...randomLayout(random, 10), isSorted: true });
      return path;
    });
    const [left, right] = await Promise.all(paths.map((path) => openCatalog(path)));
    const frame = await left
      .crossmatch(right, { radiusArcsec: 10, nNeighbors: 3, how: "left", ...SUFFIXES })
      .compute({ workers: 1 + (trial % 2) });
    orders.push(
      JSON.stringify([
        columnOf(frame, "id_l").map(String),
        columnOf(frame, "id_r").map(String),
        columnOf(frame, "_dist_arcsec"),
      ]),
    );
  }
  expect(new Set(orders).size).toBe(1);
});
