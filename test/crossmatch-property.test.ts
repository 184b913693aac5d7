import { openCatalog } from "lsdb-ts";
import { expect, test } from "vitest";
import { randomLayout, writeHats } from "./support/hats.ts";
import { columnOf, expectPairs, pairsOf, SUFFIXES } from "./support/rows.ts";
import { scene, scratch, stored } from "./support/scenes.ts";
import { forSeeds } from "./support/seeds.ts";
import { AWKWARD_PLACES, bruteForce, cloud, seeded } from "./support/sky.ts";

test("a match equals brute force however its sides are partitioned and stored", async () => {
  let matched = 0;
  await forSeeds(200, async (random) => {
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
  expect(matched).toBeGreaterThan(10_000);
});

test("a match can be either side of another", async () => {
  await forSeeds(25, async (random) => {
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
