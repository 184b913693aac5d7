import {
  CatalogStream,
  ConeSearch,
  crossmatch,
  fromDataframe,
  generateCatalog,
  InfiniteStream,
  KdTreeCrossmatch,
  lsd2,
  NestedFrame,
  openCatalog,
  PixelSearch,
} from "lsdb-ts";
import { describe, expect, test } from "vitest";
import { writeHats } from "./support/hats.ts";
import { expectPairs, pairsOf, SUFFIXES } from "./support/rows.ts";
import { scratchFolder } from "./support/scratch.ts";
import { moved, separation } from "./support/sky.ts";

const scratch = scratchFolder();

function catalogOf(rows, layout, options) {
  const path = scratch.path();
  writeHats(path, rows, layout);
  return openCatalog(path, options);
}

const values = async (catalog, name = "id") => (await catalog.compute()).get(name).toArray();
const pairs = async (left, right, options) =>
  pairsOf(await left.crossmatch(right, { ...SUFFIXES, ...options }).compute());

/** RA 90 is an edge between base cells here. */
const EDGE = { ra: 90, dec: 60 };
const east = (id, arcsec, more) => ({ id: BigInt(id), ...moved(EDGE, arcsec, Math.PI / 2), ...more });
const FAR = { id: 9n, ra: 270, dec: -60 };

describe("edge cases", () => {
  test("cones at RA 350 and -10 find a row at 350", async () => {
    const catalog = await catalogOf([{ id: 1n, ra: 350, dec: 0 }]);
    for (const ra of [350, -10]) expect(await values(catalog.coneSearch(ra, 0, 1))).toEqual([1n]);
  });

  test("a filter that empties one partition, on either side, leaves the other's matches", async () => {
    const catalog = await catalogOf([east(1, 5), FAR]);
    for (const sides of [
      [catalog.query("id == 9"), catalog],
      [catalog, catalog.query("id == 9")],
    ])
      expectPairs(await pairs(...sides), [[9, 9, 0]]);
  });

  test("a row that a coarse search removed is never matched through the margin", async () => {
    const right = await catalogOf([east(2, 0.2), east(3, -500)], { margin: 5 });
    expect(await pairs(await catalogOf([east(1, -0.2)]), right.pixelSearch([0, 0]))).toEqual([]);
  });

  test("joining and then matching across an edge equals matching and then joining", async () => {
    const [a, b, c] = await Promise.all(
      [[east(1, 0.3)], [east(1, 0.4, { mag: 5 })], [east(7, -0.3)]].map((rows) => catalogOf(rows, { margin: 5 })),
    );
    const joinFirst = c.crossmatch(a.join(b, { leftOn: "id", rightOn: "id", suffixes: ["", "_b"] }), {
      suffixes: ["_c", ""],
    });
    const matchFirst = c
      .crossmatch(a, { suffixes: ["_c", ""] })
      .join(b, { leftOn: "id", rightOn: "id", suffixes: ["", "_b"] });
    expect((await joinFirst.compute()).toObjects()).toEqual((await matchFirst.compute()).toObjects());
    expect(await values(joinFirst, "mag_b")).toEqual([5]);
  });

  test("a nested left match keeps a row outside the right's coverage", async () => {
    const nested = (await catalogOf([east(1, 1), FAR])).crossmatchNested(await catalogOf([east(2, 1)]), {
      how: "left",
      nestedColumnName: "near",
    });
    expect((await values(nested, "near")).map((near) => near?.length)).toEqual([1, undefined]);
  });

  test("two rows at one position pair with each other only", async () => {
    const catalog = await catalogOf([east(1, 3), east(2, 3)]);
    expectPairs(await pairs(catalog, catalog, { excludeSelf: true, nNeighbors: 5 }), [
      [1, 2, 0],
      [2, 1, 0],
    ]);
    expect(() => catalog.crossmatch(catalog.query("id > 1"), { excludeSelf: true })).toThrow(/one catalog/);
  });

  test("an outer match has a row of the margin once, and an anti match only the lonely left row", async () => {
    const [left, right] = [
      await catalogOf([east(1, -50), FAR]),
      await catalogOf([east(2, -50.5), east(3, 1)], { margin: 5 }),
    ];
    expectPairs(await pairs(left, right, { how: "outer" }), [
      [1, 2, 0.5],
      [9, null, null],
      [null, 3, null],
    ]);
    const outer = left.crossmatch(right, { how: "outer", ...SUFFIXES });
    expect([outer.raColumn, await values(outer.coneSearch(90, 60, 2), "id_r")]).toEqual(["_ra", [3n]]);
    expect(await values(left.crossmatch(right, { how: "anti" }))).toEqual([9n]);
  });

  test("one-to-one keeps the nearer of two left rows in different partitions", async () => {
    expectPairs(
      await pairs(await catalogOf([east(1, -0.1), east(2, 0.6)]), await catalogOf([east(3, 0.1)]), { oneToOne: true }),
      [[1, 3, 0.2]],
    );
  });

  test("three rows in a line across an edge are one group", async () => {
    const frame = await (await catalogOf([east(1, -0.7), east(2, 0.1), east(3, 0.9)]))
      .group({ radiusArcsec: 1 })
      .compute();
    expect([frame.get("group_id").unique().length, frame.get("group_size").toArray()]).toEqual([1, [3n, 3n, 3n]]);
  });

  test("each row has its own radius", async () => {
    const left = await catalogOf([east(1, -100, { radius: 1 }), east(2, 100, { radius: 3 })]);
    expectPairs(await pairs(left, await catalogOf([east(3, -102), east(4, 102)]), { radiusColumn: "radius" }), [
      [2, 4, 2],
    ]);
    await expect(pairs(left.assign({ radius: null }), left, { radiusColumn: "radius" })).rejects.toMatchObject({
      column: "radius",
    });
  });

  test("proper motion carries a row across an edge, and null motion leaves one in place", async () => {
    const left = await catalogOf([
      { id: 1n, ra: 45, dec: -5 / 3600, pmra: 0, pmdec: 1000 },
      { id: 2n, ra: 100, dec: 0, pmra: null, pmdec: null },
    ]);
    const right = await catalogOf([
      { id: 3n, ra: 45, dec: 5 / 3600 },
      { id: 4n, ra: 100, dec: 0 },
    ]);
    expectPairs(
      await pairs(left, right, { properMotion: { pmra: "pmra", pmdec: "pmdec", leftEpoch: 2000, rightEpoch: 2010 } }),
      [
        [1, 3, 0],
        [2, 4, 0],
      ],
    );
  });

  test("100,000 rows at one position are one group, and each has another for a neighbour", async () => {
    const id = new Float64Array(100_000).map((_, row) => row);
    const pile = await fromDataframe(NestedFrame.fromColumns({ id, ra: id.map(() => 10), dec: id.map(() => 20) }));
    expect([
      (await pile.group().head(1)).row(0).group_size,
      await pile.crossmatch(pile, { excludeSelf: true }).count(),
    ]).toEqual([100_000n, 100_000]);
  });
});

const sky = await generateCatalog(400, 5, { seed: 1, partitionRows: 30 });
const everything = await sky.compute();

describe("looking", () => {
  test("tail, samples and streams give real rows, and follow their seeds", async () => {
    const idsOf = (frame) => frame.get("id").toArray();
    for (const count of [0, 3, 70, 500]) expect(idsOf(await sky.tail(count))).toEqual(idsOf(everything.tail(count)));
    const [first, again, other] = await Promise.all(
      [1, 1, 2].map(async (seed) => idsOf(await sky.randomSample(50, { seed }))),
    );
    expect([first, new Set(first).size, idsOf(everything).filter((id) => first.includes(id))]).toEqual([
      again,
      50,
      first,
    ]);
    expect(first).not.toEqual(other);
    expect(idsOf(await sky.sample(2, 1000))).toEqual(await values(sky.partitions[2]));

    const pass = async (stream, most = Number.POSITIVE_INFINITY) => {
      const seen = [];
      for await (const chunk of stream) if (seen.push(idsOf(chunk)) >= most) break;
      return seen;
    };
    const stream = new CatalogStream(sky, { partitionsPerChunk: 4, seed: 5 });
    const [one, two] = [await pass(stream), await pass(stream)];
    expect([
      one.length,
      one.flat().sort(),
      await pass(new CatalogStream(sky, { partitionsPerChunk: 4, seed: 5 })),
    ]).toEqual([stream.length, idsOf(everything).sort(), one]);
    expect(two).not.toEqual(one);
    expect((await pass(new CatalogStream(sky, { shuffle: false }))).flat()).toEqual(idsOf(everything));
    expect(await pass(new InfiniteStream(sky, { seed: 1 }), 60)).toEqual(
      await pass(new InfiniteStream(sky, { seed: 1 }), 60),
    );
  });

  test("statistics count the elements of nests, and follow the choice of partitions", async () => {
    const whole = await sky.aggregateColumnStatistics({ includeColumns: ["id", "nested"] });
    expect([whole.id.max_value, whole["nested.flux"].min_value, whole["nested.t"].row_count]).toEqual([
      everything.max().id,
      everything.min()["nested.flux"],
      2000,
    ]);
    const warnings = [];
    const part = await sky.partitions[0].perPartitionStatistics({
      includeColumns: ["nested.t"],
      includeStats: ["row_count"],
      onWarning: (text) => warnings.push(text),
    });
    const rows = await sky.partitions[0].count();
    expect([part.toObjects().map((row) => row["nested.t: row_count"]), warnings.length]).toEqual([
      [BigInt(5 * rows)],
      1,
    ]);
    expect([(await sky.partitions[0].estimateSize()).rows, sky.length, sky.query("a > 0").length]).toEqual([
      rows,
      400,
      undefined,
    ]);
    expect(sky.select("id").estSize()).toBeLessThan(sky.estSize());
  });

  test("a generated catalog fills its region, and empty partitions can be pruned", async () => {
    const across = await (
      await generateCatalog(200, { lc: 2 }, { seed: 1, raRange: [350, 10], decRange: [0, 5] })
    ).compute();
    expect([across.query("(ra >= 350 or ra <= 10) and 0 <= dec <= 5").length, across.getSubcolumns()]).toEqual([
      200,
      ["t", "flux", "flux_error", "band", "flux_err"].map((name) => `lc.${name}`),
    ]);
    const one = sky.query("id == @id", { params: { id: everything.row(7).id } });
    expect([one.npartitions, (await one.pruneEmptyPartitions()).npartitions]).toEqual([sky.npartitions, 1]);
    expect(sky.search(PixelSearch.fromRadec(everything.row(0).ra, everything.row(0).dec)).getHealpixPixels()).toEqual(
      sky.getHealpixPixels().slice(0, 1),
    );
  });
});

describe.each([1, 2])("users' functions on %i workers", (workers) => {
  test("mapPartitions sees whole partitions, even when only part of one is asked for", async () => {
    const counted = sky.mapPartitions((rows, pixel) => rows.assign({ n: rows.length, order: pixel.order }), {
      includePixel: true,
    });
    const { ra, dec } = everything.row(0);
    const [found] = (await counted.coneSearch(ra, dec, 1).compute({ workers })).toObjects();
    expect(found).toMatchObject({
      n: BigInt(await sky.partitions[0].count()),
      order: BigInt(sky.getHealpixPixels()[0].order),
    });
    const sizes = await sky.mapPartitions(async (rows) => rows.length, { meta: { n: "int32" } }).compute({ workers });
    expect([sizes.length, sizes.get("n").sum()]).toEqual([sky.npartitions, 400n]);
  });

  test("reduce and assign agree with the frame's", async () => {
    const options = { meta: { peak: "double", "nested.half": "float" }, appendColumns: true };
    const func = (flux) => ({ peak: Math.max(...flux), "nested.half": flux.map((value) => value / 2) });
    const chain = (table) =>
      table
        .reduce(func, "nested.flux", options)
        .assign({ twice: (rows) => rows.eval("2 * peak") })
        .select(["twice", "nested.half"]);
    expect((await chain(sky).compute({ workers })).toObjects()).toEqual(chain(everything).toObjects());
  });

  test("an error names its partition and keeps its cause, and moving rows is refused", async () => {
    const cause = new Error("no");
    const fussy = (rows) => {
      if (rows.length !== 0) throw cause;
      return rows;
    };
    const expected = {
      code: "USER_FUNCTION",
      cause,
      message: expect.stringMatching(/partition \(order \d+, pixel \d+\)/),
    };
    await expect(sky.mapPartitions(fussy).compute({ workers })).rejects.toMatchObject(expected);
    await expect(sky.mapRows(fussy, { meta: { x: "double" } }).compute({ workers })).rejects.toMatchObject(expected);
    await expect(sky.mapPartitions((rows) => rows.assign({ ra: "ra + 1" })).compute({ workers })).rejects.toThrow(
      /moved rows/,
    );
    await expect(sky.mapRows(() => ({ y: 1 }), { meta: { x: "double" } }).compute({ workers })).rejects.toMatchObject({
      column: "y",
    });
  });

  test("a search and a match can be one's own", async () => {
    const northern = {
      filterPartitions: (partitions) => partitions,
      filterRows: (rows, { decColumn }) => rows.query(`${decColumn} > 30`),
    };
    expect(await sky.search(northern).count({ workers })).toBe(everything.query("dec > 30").length);
    const brightest = {
      radiusArcsec: 2,
      extraColumns: { offered: "int32" },
      validate: (_, right) => right.select("mag"),
      performCrossmatch({ left, right }) {
        const near = [...left].map((row) =>
          [...right]
            .map((other, at) => ({ ...other, at }))
            .filter((other) => separation(row, other) < 2)
            .sort((a, b) => a.mag - b.mag),
        );
        const rows = near.flatMap((list, row) => (list.length > 0 ? [row] : []));
        return {
          left: rows,
          right: rows.map((row) => near[row][0].at),
          extras: { offered: rows.map((row) => near[row].length) },
        };
      },
    };
    const [left, right] = [
      await catalogOf([east(1, -0.5), FAR]),
      await catalogOf([east(2, -0.4, { mag: 9 }), east(3, 1, { mag: 4 })]),
    ];
    const frame = await left.crossmatch(right, { algorithm: brightest, how: "left", ...SUFFIXES }).compute({ workers });
    expect(frame.toObjects()).toMatchObject([
      { id_l: 1n, id_r: 3n, offered: 2 },
      { id_l: 9n, id_r: null, offered: null },
    ]);
    expect(() => right.crossmatch(left, { algorithm: brightest })).toThrow(/"mag"/);
  });
});

test("frames match at the top level, and older names still work", async () => {
  const [left, right] = [[east(1, -0.5)], [east(2, 1)]].map((rows) => NestedFrame.fromObjects(rows));
  const matched = await crossmatch(left, right, { algorithm: new KdTreeCrossmatch({ radiusArcsec: 2 }) });
  expectPairs(pairsOf(await matched.compute(), "id_left", "id_right"), [[1, 2, 1.5]]);
  const [a, b] = [
    await fromDataframe(left, { catalogName: "a", threshold: 5 }),
    await fromDataframe(right, { catalogName: "b" }),
  ];
  expect((await lsd2.crossMatch(a, b).compute()).toObjects()).toMatchObject([
    { "a.id": 1n, "b.id": 2n, _DIST: expect.closeTo(1.5 / 3600, 9), hips_k: 1n },
  ]);
  expect(await values(lsd2.coneSearch(b, 90, 60, 0.01), "_DIST")).toEqual([expect.closeTo(1 / 3600, 9)]);
  expect(await a.box({ dec: [59, 61] }).count()).toBe(1);
});

test("opening takes a search, and filters on columns that are not loaded", async () => {
  const options = {
    columns: ["id"],
    searchFilter: new ConeSearch(90, 60, 10),
    filters: [[["mag", "<", 2]], [["id", "in", [3n]]]],
  };
  const catalog = await catalogOf(
    [east(1, 1, { mag: 1 }), east(2, 2, { mag: 5 }), east(3, 3, { mag: 5 }), { ...FAR, mag: 1 }],
    {},
    options,
  );
  expect([catalog.columns, (await values(catalog)).sort()]).toEqual([
    ["id", "ra", "dec"],
    [1n, 3n],
  ]);
  expect(() => catalog.query("mag > 1")).toThrow(/column "mag".*not loaded/);
});

test("mistakes are refused when the method is called", () => {
  const star = [0, 2, 4, 1, 3].map((corner) => Object.values(moved(EDGE, 100, (corner * 2 * Math.PI) / 5)));
  for (const [call, message] of [
    [() => sky.query("aa > 1"), /column "aa"/],
    [() => sky.query("a > a.mean()"), /whole table/],
    [() => sky.query("nested.band > 1"), /cannot be compared/],
    [() => sky.assign({ ra: "ra + 1" }), /cannot be changed/],
    [() => sky.select("id").coneSearch(0, 0, 1), /coordinate columns/],
    [() => sky.coneSearch(0, 91, 1), /declination/],
    [() => sky.boxSearch({ dec: [5, 1] }), /lower first/],
    [() => sky.polygonSearch(star), /not convex/],
    [() => sky.mocSearch("1/48"), /no cells/],
    [() => sky.getPartition(9, 9), /no partition/],
    [() => sky.mapRows(() => 1, {}), /meta/],
    [() => sky.sortNestedValues("a"), /nest.sub/],
    [() => sky.join(sky, { leftOn: "id" }), /rightOn/],
    [() => sky.join(sky.assign({ name: "'x'" }), { leftOn: "id", rightOn: "name" }), /cannot be equal/],
    [() => sky.concat(sky.assign({ id: 0.5 })), /column "id"/],
  ]) {
    expect(call).toThrow(message);
  }
});
