// Grouping, sorting and the other summaries of tables.
import { fromDataframe, importCatalog, NestedFrame, openCatalog, readTable, writeTable } from "lsdb-ts";
import { afterEach, describe, expect, test, vi } from "vitest";
import { hasPython, parseCsv, python } from "./support/outside.ts";
import { scratchFolder } from "./support/scratch.ts";
import { seeded } from "./support/sky.ts";

const scratch = scratchFolder();
afterEach(() => vi.unstubAllEnvs());

function randomRows(random, count) {
  const kinds = random.pick([2, 30]);
  const names = random.pick([5, 400]);
  const orNull = (value) => (random.chance(0.1) ? null : value);
  return Array.from({ length: count }, (_, at) => ({
    id: 2n ** 62n + BigInt(at),
    ra: 360 * random(),
    dec: 120 * random() - 60,
    kind: orNull(BigInt(Math.floor(kinds * random() ** 3))),
    name: orNull(`star é ${random.below(names)}`),
    x: orNull(random.chance(0.3) ? random.below(5) : 100 * random() - 50),
    w: orNull(2 * random()),
    big: 2n ** 50n + BigInt(random.below(1000)),
  }));
}

async function stored(frame, pixelThreshold) {
  const file = `${scratch.path()}.parquet`;
  const folder = scratch.path();
  await writeTable(frame, file);
  await importCatalog(file, folder, { pixelThreshold, rowGroupRows: 50 });
  return [await openCatalog(folder), folder, file];
}

const ALGEBRAIC = {
  n: "count()",
  present: "count(x)",
  total: "sum(x)",
  exact: "sum(big)",
  average: "x.mean()",
  spread: "sqrt(var(x))",
  least: "min(id)",
  latest: "max(name)",
  early: "first(x)",
  late: "last(name)",
  weighted: "weighted_mean(x, w)",
};
const HOLISTIC = { names: "nunique(name)", distinct: "nunique(x)", middle: "median(x)", tenth: "quantile(x, 0.1)" };
const KEYS = { "by-kind": ["kind"], "by-both": ["name", "kind"], "by-id": ["id"], whole: [] };

/** Lists the values that differ by more than rounding. */
function differences(found, expected) {
  expect(found.length).toBe(expected.length);
  const isClose = (a, b) => a === b || (typeof a === "number" && typeof b === "number" && Math.abs(a - b) < 1e-9);
  return found.flatMap((row, at) =>
    Object.keys(row).flatMap((name) =>
      isClose(row[name], expected[at][name]) ? [] : [[at, name, row[name], expected[at][name]]],
    ),
  );
}

const idsOf = (frame) => frame.get("id").toArray();
const near = (values) => values.map((value) => expect.closeTo(value, 9));

describe.skipIf(!hasPython)("beside pandas", async () => {
  const SEEDS = [1, 2, 3, 4];
  const scenes = [];
  for (const seed of hasPython ? SEEDS : []) {
    const random = seeded(seed);
    const [catalog] = await stored(NestedFrame.fromObjects(randomRows(random, 600)), random.pick([20, 150, 1000]));
    const frame = await catalog.compute();
    const file = scratch.path(`scene${seed}.parquet`);
    await writeTable(frame.resetIndex({ drop: true }), file);
    scenes.push({ catalog, frame, file });
  }
  const summaries = hasPython ? python("summarise_with_pandas.py", ...scenes.map(({ file }) => file)) : [];

  /** Batches of a few rows make even these tables spill, and be dealt into many buckets. */
  function sceneOf(seed) {
    const { catalog, frame, file } = scenes[seed - 1];
    vi.stubEnv("LSDB_TS_BATCH_BYTES", ["", "2000", "8000"][seed % 3]);
    vi.stubEnv("LSDB_TS_TASK_BYTES", seed % 2 === 0 ? "3000" : "");
    const options = seed > 2 ? { workers: 2 } : { memoryLimit: "512MiB" };
    const expected = (name) => readTable(file.replace(/parquet$/, `${name}.parquet`));
    return { catalog, frame, options, expected, summary: summaries[seed - 1] };
  }

  test.each(SEEDS)("groups of a frame and of a catalog, seed %i", async (seed) => {
    const { catalog, frame, options, expected } = sceneOf(seed);
    for (const [name, keys] of Object.entries(KEYS)) {
      const rows = (await expected(name)).toObjects();
      for (const aggregates of [ALGEBRAIC, { ...HOLISTIC, ...ALGEBRAIC }]) {
        const computed = await catalog.groupBy(keys).agg(aggregates).compute(options);
        expect(computed.columns).toEqual([...keys, ...Object.keys(aggregates)]);
        for (const found of [computed, frame.groupBy(keys).agg(aggregates)])
          expect(differences(found.toObjects(), rows), name).toEqual([]);
      }
    }
  });

  test.each(SEEDS)("sorted and distinct rows, seed %i", async (seed) => {
    const { catalog, frame, options, expected } = sceneOf(seed);
    const sorts = {
      sorted: catalog.sortValues(["kind", "x"], { ascending: [false, true] }),
      "sorted-text": catalog.sortValues("name", { naPosition: "first" }),
    };
    for (const [name, sorted] of Object.entries(sorts)) {
      const ids = idsOf(await expected(name));
      expect(idsOf(await sorted.compute(options))).toEqual(ids);
      for (const count of [0, 7, 450, 20_000])
        expect(idsOf(await sorted.head(count, options))).toEqual(ids.slice(0, count));
    }
    for (const [name, keep] of Object.entries({ first: "first", last: "last", alone: false })) {
      const choice = { subset: ["name", "kind"], keep };
      const kept = await catalog.dropDuplicates(choice).compute(options);
      expect(idsOf(kept)).toEqual(idsOf(await expected(name)));
      expect(kept.toObjects()).toEqual(frame.dropDuplicates(choice).toObjects());
    }
  });

  test.each(SEEDS)("histograms, descriptions and distinct values, seed %i", async (seed) => {
    const { catalog, frame, options, summary } = sceneOf(seed);
    const grid = {
      bins: [[-50, -3, 0, 1, 20], 3],
      range: [
        [-50, 20],
        [0, 2],
      ],
    };
    for (const [table, run] of [
      [catalog, options],
      [frame, {}],
    ]) {
      const { edges, counts } = await table.query("w.notna()").histogram("x", { ...run, bins: 7, weights: "w" });
      expect([[...edges], [...counts]]).toEqual([near(summary.edges), near(summary.counts)]);
      expect((await table.histogram2d("x", "w", { ...run, ...grid })).counts.map((row) => [...row])).toEqual(
        summary.grid,
      );
      expect((await table.describe(run)).get("x").toArray()).toEqual(near(summary.described));
    }
    expect((await catalog.unique("kind", options)).map(Number)).toEqual(summary.kinds);
    expect((await catalog.valueCounts("name").compute(options)).toObjects()).toEqual(
      frame.get("name").valueCounts().toObjects(),
    );
  });
});

const stars = NestedFrame.fromObjects([
  {
    id: 1n,
    ra: 10,
    dec: 0,
    mag: 15.5,
    kind: "b",
    lc: [
      { band: "g", flux: 1 },
      { band: "r", flux: 4 },
    ],
  },
  { id: 2n, ra: 100, dec: 40, mag: Number.NaN, kind: null, lc: null },
  { id: 3n, ra: 200, dec: -40, mag: 12.25, kind: "b", lc: [{ band: "g", flux: 3 }] },
  { id: 4n, ra: 300, dec: 5, mag: 15.25, kind: "a", lc: [{ band: "r", flux: Number.NaN }] },
]);
const [catalog, folder, file] = await stored(stars, 2);

test("null and NaN keys make groups, last, and the commonest values come first", () => {
  expect(
    stars.groupBy("floor(mag)").agg({ n: "count()", range: "max(mag) - min(mag)" }).toObjects().map(Object.values),
  ).toEqual([
    [12, 1n, 0],
    [15, 2n, 0.25],
    [Number.NaN, 1n, null],
  ]);
  expect(stars.valueCounts("kind").toObjects().map(Object.values)).toEqual([
    ["b", 2n],
    ["a", 1n],
    [null, 1n],
  ]);
});

test("a nest's elements can be grouped, counted and described", async () => {
  const aggregates = { n: "count()", flux: "median(lc.flux * 2)", stars: "nunique(id)" };
  const expected = [
    { band: "g", n: 2n, flux: 4, stars: 2n },
    { band: "r", n: 2n, flux: 8, stars: 2n },
  ];
  expect(stars.groupBy("lc.band").agg(aggregates).toObjects()).toEqual(expected);
  expect((await catalog.groupBy("lc.band").agg(aggregates).compute()).toObjects()).toEqual(expected);
  expect([...(await catalog.histogram("lc.flux", { bins: 3 })).counts]).toEqual([1, 0, 2]);
  const described = await catalog.describe({ percentiles: [0.9] });
  expect(differences(described.toObjects(), stars.describe({ percentiles: [0.9] }).toObjects())).toEqual([]);
  expect(described.columns).toContain("lc.flux");
});

test("no rows make no groups, or with no keys one", async () => {
  const aggregates = { n: "count()", total: "sum(id)", middle: "median(mag)", kinds: "nunique(kind)" };
  for (const none of [catalog.query("id < 0"), catalog.coneSearch(50, 89, 1)]) {
    expect((await none.groupBy().agg(aggregates).compute()).toObjects()).toEqual([
      { n: 0n, total: 0n, middle: null, kinds: 0n },
    ]);
    expect((await none.groupBy("kind").agg(aggregates).compute()).length).toBe(0);
    expect([(await none.sortValues("mag").head()).length, await none.dropDuplicates({ subset: "id" }).count()]).toEqual(
      [0, 0],
    );
  }
  expect(stars.head(0).groupBy().agg({ n: "count()" }).toObjects()).toEqual([{ n: 0n }]);
});

test("a sum of integers is exact, and overflows only if the total does", async () => {
  const large = 2n ** 63n - 1n;
  const values = [large, large, -large, -large + 1n];
  const rows = await fromDataframe(stars.assign({ value: values }), { highestOrder: 3, threshold: 1 });
  expect((await rows.groupBy().agg({ total: "sum(value)" }).compute()).row(0)).toEqual({ total: 1n });
  await expect(rows.query("value > 0").groupBy().agg({ total: "sum(value)" }).compute()).rejects.toThrow(
    /column "total".*overflows/,
  );
});

test("a lazy table can be changed, grouped again, iterated and written", async () => {
  const kinds = catalog.groupBy("kind").agg({ n: "count()" });
  const table = kinds
    .assign({ twice: "2 * n" })
    .query("kind.notna()")
    .sortValues("twice", { ascending: false })
    .drop("n");
  const expected = [
    { kind: "b", twice: 4n },
    { kind: "a", twice: 2n },
  ];
  const iterated = [];
  for await (const frame of table) iterated.push(...frame.toObjects());
  expect([iterated, await table.count()]).toEqual([expected, 2]);
  expect((await kinds.groupBy("n").agg({ kinds: "count()" }).limit(1).compute()).toObjects()).toEqual([
    { n: 1n, kinds: 2n },
  ]);
  for (const ending of ["parquet", "fits", "csv"]) {
    const path = `${scratch.path()}.${ending}`;
    expect(await writeTable(table, path, { workers: 2 })).toEqual({ rows: 2 });
    expect((await readTable(path)).toObjects()).toEqual(expected);
  }
  expect((await catalog.sortValues("mag").head(1)).toObjects()[0].lc).toEqual([{ band: "g", flux: 3 }]);
});

test("a catalog with no duplicates is still a catalog", async () => {
  const distinct = catalog.dropDuplicates({ subset: "kind", keep: false });
  expect(idsOf(await distinct.query("id > 2").compute())).toEqual([4n]);
  expect(await catalog.crossmatch(distinct, { suffixes: ["_l", "_r"] }).count()).toBe(2);
});

test.each([
  [() => stars.groupBy("kind").agg({ n: "mag" }), /column "mag".*use an aggregate/],
  [() => stars.groupBy("kind").agg({ n: "mean(max(mag))" }), /inside another/],
  [() => stars.groupBy("kind").agg({ kind: "count()" }), /column "kind".*two columns/],
  [() => catalog.groupBy("id").agg({ n: "sum(kind)" }), /column "kind".*only numbers/],
  [() => catalog.groupBy("id").agg({ n: "sum(kind + 'x')" }), /column "kind".*only numbers/],
  [() => catalog.groupBy("lc").agg({ n: "count()" }), /column "lc".*cannot be keys/],
  [() => catalog.groupBy("kind").agg({ n: "count()", m: "mean(lc.flux)" }), /column "lc".*of rows and some/],
  [() => catalog.groupBy("kinds"), /"kinds".*"kind"/],
  [() => catalog.sortValues("lc.flux"), /sortNestedValues/],
  [() => catalog.dropDuplicates(), /column "lc".*subset/],
  [() => stars.histogram("mag", { bins: [2, 1] }), /ascending edges/],
  [() => stars.histogram("kind"), /column "kind".*expected a number/],
])("%s is refused", (action, message) => expect(action).toThrow(message));

describe.each([
  ["a catalog", folder],
  ["a file", file],
])("the command line, on %s", (_, table) => {
  const printed = (...args) => {
    const { stdout, stderr } = scratch.cli(args[0], table, ...args.slice(1));
    expect(stderr).toBe("");
    return parseCsv(stdout).map(({ _healpix_29, ...row }) => Object.values(row).join());
  };

  test("summarize", () => {
    const flags = [
      "--query",
      "id != 2",
      "--by",
      "kind",
      "--by",
      "bright=mag<=15",
      "--agg",
      "n=count()",
      "--agg",
      "m=median(mag)",
    ];
    expect(printed("summarize", ...flags)).toEqual(["a,false,1,15.25", "b,false,1,15.5", "b,true,1,12.25"]);
    expect(printed("summarize", ...flags, "--sort", "-m", "--limit", "1", "--columns", "m")).toEqual(["15.5"]);
    expect(printed("summarize", "--cone", "10,0,5", "--agg", "total=sum(id)")).toEqual(["1"]);
  });

  test("search assigns before it queries, and then sorts and limits", () => {
    const flags = ["--assign", "far=id * 10", "--query", "far > 10", "--columns", "far"];
    expect(printed("search", ...flags, "--sort", "-mag,id", "--limit", "2")).toEqual(["40", "30"]);
    expect(printed("search", ...flags, "--limit", "2").length).toBe(2);
    expect(scratch.cli("search", table, "--limit", "3", "--count").stdout).toBe("3\n");
    expect(scratch.cli("search", table, "--sort", "mag", "-o", scratch.path()).stderr).toMatch(
      /cannot be a HATS catalog/,
    );
    expect(scratch.cli("search", table, "--assign", "far").status).toBe(2);
  });
});
