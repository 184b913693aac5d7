// The probabilistic match on simulated fields, its false-match rates, and the match by χ².
import { readFileSync } from "node:fs";
import { fromDataframe, inlineExecutor, NestedFrame, openCatalog, readTable, writeTable } from "lsdb-ts";
import { afterEach, describe, expect, test, vi } from "vitest";
import { blurred, catalogOf, simulatedField } from "./support/counterparts.ts";
import { randomLayout, writeHats } from "./support/hats.ts";
import { parseCsv } from "./support/outside.ts";
import { scratchFolder } from "./support/scratch.ts";
import { AWKWARD_PLACES, cloud, moved, seeded, separation, toCsv } from "./support/sky.ts";

const scratch = scratchFolder();
afterEach(() => vi.unstubAllEnvs());

const USUAL = { radiusArcsec: 16, errors: ["error", 0.2] };
const meanOf = (values) => values.reduce((total, value) => total + Number(value), 0) / values.length;
const rowsOf = async (catalog, options) => (await catalog.compute(options)).toObjects();

async function catalogsOf({ primary, other }) {
  return [await catalogOf(primary, "x"), await catalogOf(other, "opt", { partitionRows: 50_000 })];
}

const field = simulatedField({ primaries: 1500, arcsec: 1800, peakPerDeg2: 30_000 });
const [x, opt] = await catalogsOf(field);

describe("the default is calibrated", () => {
  // Primaries are sparse beside the other catalog's rows, as they are in real surveys.
  const wide = { arcsec: 4000, primaries: 12_000, peakPerDeg2: 50_000, completeness: 0.5 };
  test.each([
    ["at a pole", { ...wide, center: { ra: 0, dec: 90 } }],
    ["across RA 0", { ...wide, seed: 2, center: { ra: 0, dec: -40 } }],
    [
      "where the density steps tenfold",
      { ...wide, seed: 3, peakPerDeg2: 100_000, densityAt: (east) => (east > 0 ? 1 : 0.1) },
    ],
    [
      "in narrow strips of coverage",
      { ...wide, seed: 4, primaries: 24_000, densityAt: (east) => Number((east + 6000) % 600 < 300) },
    ],
  ])("%s", async (_, settings) => {
    const [primary, other] = await catalogsOf(simulatedField(settings));
    const match = primary.counterparts([other], USUAL);
    await expectCalibrated(match, [0.5]);
  });

  test("with two other catalogs", async () => {
    const { primary, other, sources } = simulatedField({ ...wide, seed: 5, completeness: 0.4 });
    const random = seeded(6);
    const seen = primary.filter(() => random.chance(0.3));
    for (const row of seen) row.isDetected = true;
    const unrelated = simulatedField({ ...wide, seed: 7, primaries: 0, peakPerDeg2: 20_000 }).other;
    const third = [...seen.map(({ id }) => blurred(random, sources[id], 0.2)), ...unrelated];
    const [first, second] = await catalogsOf({ primary, other });
    const options = { ...USUAL, errors: ["error", 0.2, 0.2] };
    await expectCalibrated(first.counterparts([second, await catalogOf(third, "ir")], options), [0.4, 0.3]);
  });

  async function expectCalibrated(match, completeness) {
    const alone = await rowsOf(match.query("ncat == 1 and x_isCovered").select(["x_isDetected", "p_any"]));
    for (let fifth = 0; fifth < 5; fifth++) {
      const own = alone.filter(({ p_any }) => Math.min(Math.floor(5 * p_any), 4) === fifth);
      const [stated, share] = ["p_any", "x_isDetected"].map((column) => meanOf(own.map((row) => row[column])));
      expect(own.length).toBeGreaterThan(400);
      expect(Math.abs(stated - share)).toBeLessThan(0.05);
    }
    for (const [at, assumed] of (await match.assumptions()).entries())
      expect(Math.abs(assumed.completeness - completeness[at])).toBeLessThan(0.025);
  }
});

test.each([1, 2, 3, 4])("nothing depends on partitions, batches or workers (seed %i)", async (seed) => {
  const random = seeded(seed);
  const small = { seed, center: random.pick(AWKWARD_PLACES), arcsec: 500, primaries: 300, completeness: 0.9 };
  const { primary, other } = simulatedField({ ...small, peakPerDeg2: 20_000 });
  const third = [
    ...cloud(random, [small.center], 400, 400, 1n, other),
    ...other.slice(0, 200).map((row, id) => ({ id: BigInt(-id), ...blurred(random, row, 0.5) })),
  ];
  const tables = [primary.map(({ id, ra, dec, error }) => ({ id, ra, dec, error })), other, third];
  const run = async (layoutOf, options) => {
    const [first, ...others] = await Promise.all(
      tables.map((rows, at) => {
        const folder = scratch.path();
        writeHats(folder, rows, { ...layoutOf(), name: "abc"[at] });
        return openCatalog(folder);
      }),
    );
    const priors = [{ catalog: "b", column: "mag", radiusArcsec: 4 }];
    const match = first.counterparts(others, { radiusArcsec: 16, errors: ["error", 0.2, 0.5], priors });
    const keyOf = (row) => `${row.a_id} ${row.b_id} ${row.c_id}`;
    const rows = (await rowsOf(match, options)).toSorted((one, two) => keyOf(one).localeCompare(keyOf(two)));
    return { rows, rates: (await match.falseMatchRates(options)).toObjects() };
  };
  const expected = await run(() => ({}), { executor: inlineExecutor() });
  const near = (rows, row) => rows.filter((own) => separation(own, row) < 16);
  const associations = primary.map((row) => {
    const [seconds, thirds] = [near(other, row), near(third, row)];
    return 1 + thirds.length + seconds.reduce((total, own) => total + 1 + near(thirds, own).length, 0);
  });
  expect(expected.rows.length).toBe(associations.reduce((total, count) => total + count));
  if (seed % 2 === 0) for (const name of ["BATCH", "TASK"]) vi.stubEnv(`LSDB_TS_${name}_BYTES`, "9000");
  const layoutOf = () => ({
    ...randomLayout(random, 300),
    index: "_healpix_29",
    margin: random.pick([undefined, 20, 100]),
  });
  expect(await run(layoutOf, seed % 2 === 0 ? { executor: inlineExecutor() } : { workers: 2 })).toEqual(expected);
});

test("a search or a query of the result changes no probability", async () => {
  const all = await rowsOf(x.counterparts(opt, USUAL));
  const part = await rowsOf(x.counterparts(opt, USUAL).coneSearch(150, 2, 600).query("x_error < 2"));
  const isKept = (row) => row.x_error < 2 && separation({ ra: row.x_ra, dec: row.x_dec }, { ra: 150, dec: 2 }) < 600;
  expect([part.length > 50, part]).toEqual([true, all.filter(isKept)]);
});

test("very many primaries are judged by a sample, which gives the same completeness and prior", async () => {
  const random = seeded(5);
  const column = (length, value) => Float64Array.from({ length }, value);
  const [ra, dec] = [column(260_000, () => 20 + 20 * random()), column(260_000, () => 20 * random() - 10)];
  const primary = await fromDataframe(NestedFrame.fromColumns({ ra, dec }), { catalogName: "many" });
  const other = NestedFrame.fromColumns({
    ra: column(130_000, (_, row) => (row < 104_000 ? ra[row] : 20 + 20 * random())),
    dec: dec.slice(0, 130_000),
    mag: column(130_000, (_, row) => (row < 104_000 ? 1 : 2) * random()),
  });
  const options = { radiusArcsec: 3, errors: [0.3, 0.3], areasDeg2: [400], priors: [{ column: "mag" }] };
  const [{ completeness, priors }] = await primary.counterparts(await fromDataframe(other), options).assumptions();
  expect(completeness).toBeCloseTo(0.4, 1.9);
  const { selected, others } = priors[0].histogram.row(7);
  expect([selected, others]).toEqual([expect.closeTo(1, 1), expect.closeTo(0.5, 0.7)]);
});

describe("errors", () => {
  const one = (rows, name) =>
    catalogOf(
      rows.map((row, at) => ({ id: BigInt(at + 7), ra: 10, dec: 0, ...row })),
      name,
    );
  const bayesFactors = async (error, own = {}, units = undefined) => {
    const primary = await catalogOf([{ ra: 10, dec: 0, ...own }], "a", { units });
    const other = await one([{ ra: 10 + 2 / 3600 }, { dec: 2 / 3600 }], "b");
    const match = primary.counterparts(other, { radiusArcsec: 20, errors: [error, 0.1], densitiesPerDeg2: [100] });
    return (await match.query("ncat == 2").compute()).sortValues("b_id").get("dist_bayesfactor").toArray();
  };
  const near = (values) => values.map((value) => expect.closeTo(value, 2.7));

  test("an ellipse may be given in either form", async () => {
    const expected = near([10.704, 7.58]);
    expect(await bayesFactors({ east: 2, north: 0.5 })).toEqual(expected);
    expect(
      await bayesFactors(
        { major: "a", minor: 0.5, angle: "pa" },
        { a: 2000, pa: Math.PI / 2 },
        { a: "mas", pa: "rad" },
      ),
    ).toEqual(expected);
    const tilted = await bayesFactors({ major: 2, minor: 1, angle: 45 });
    expect(await bayesFactors({ east: 2.5 ** 0.5, north: 2.5 ** 0.5, correlation: 0.6 })).toEqual(near(tilted));
  });

  test.each([
    ["radial", Math.SQRT2],
    ["68%", 1.51],
    ["90%", 2.146],
    ["95%", 2.448],
  ])("the convention %s is %f σ", async (convention, sigmas) => {
    expect(await bayesFactors({ radius: "r", convention }, { r: sigmas })).toEqual(near(await bayesFactors(1)));
  });

  test.each([null, Number.NaN, 0, -1.5])("of %s is refused, with its row", async (error) => {
    const rows = [{ error: 1 }, { error, dec: 0.001 }];
    const [bad, good] = [await one(rows, "bad"), await one([{}], "good")];
    const fault = {
      code: "INVALID_DATA",
      column: "error",
      message: expect.stringContaining('"bad" with id 8, at (10, 0.001)'),
    };
    const options = { radiusArcsec: 9, areasDeg2: [1] };
    await expect(bad.counterparts(good, { ...options, errors: ["error", 1] }).count()).rejects.toMatchObject(fault);
    await expect(good.counterparts(bad, { ...options, errors: [1, "error"] }).count()).rejects.toMatchObject(fault);
    await expect(bad.crossmatch(good, { radiusArcsec: 9, errors: ["error", 1] }).count()).rejects.toMatchObject(fault);
  });

  test("too wide for the radius bring one warning", async () => {
    const warnings = [];
    const onWarning = (message) => warnings.push(message);
    await x.counterparts(opt, { ...USUAL, onWarning }).count();
    expect(warnings).toEqual([]);
    const narrow = x.counterparts(opt, { ...USUAL, radiusArcsec: 4, onWarning });
    await narrow.count();
    await narrow.head();
    expect(warnings).toEqual([expect.stringMatching(/radius of 4″ is too small.* about 1\d% .* use 15″ or more/)]);
  });
});

test.each([
  [{ errors: ["error"] }, /one for each catalog/],
  [{ errors: [0, 1] }, /the error of "x" must be a number above 0/],
  [{ errors: ["eror", 1] }, /eror/],
  [{ errors: [{ major: 1, minor: 1 }, 1] }, /angle/],
  [{ radiusArcsec: undefined }, /radiusArcsec/],
  [{ completeness: 1 }, /any candidate certain/],
  [{ areasDeg2: [1, 2] }, /areasDeg2 needs 1/],
  [{ sharedPerDeg2: 5 }, /two other catalogs/],
  [{ names: ["a", "a"] }, /a name of their own/],
  [{ priors: [{ catalog: "x", column: "mag" }] }, /must be "opt"/],
  [{ priors: [{ column: "mag", histogram: [{ lo: 1, hi: 2, selected: -1, others: 1 }] }] }, /row 1, column "selected"/],
])("the options %j are refused", (options, message) => {
  expect(() => x.counterparts(opt, { ...USUAL, ...options })).toThrow(message);
});

describe("crowds", () => {
  const pile = (count, name) =>
    catalogOf(
      Array.from({ length: count }, (_, id) => ({ id, ...moved({ ra: 5, dec: 5 }, id / count, id) })),
      name,
    );
  const options = { radiusArcsec: 9, completeness: 0.5 };
  const limit = { memoryLimit: "512MiB" };

  test("that multiply past the memory limit are refused", async () => {
    const [primary, ...others] = await Promise.all([pile(1, "a"), pile(900, "b"), pile(900, "c"), pile(900, "d")]);
    const match = primary.counterparts(others, { ...options, errors: [1, 1, 1, 1], areasDeg2: [1, 1, 1] });
    await expect(match.count(limit)).rejects.toMatchObject({
      code: "TOO_LARGE",
      message: expect.stringContaining("(900 × 900 × 900)"),
    });
  });

  test("that only add up are taken in parts", async () => {
    const match = (await pile(700, "a")).counterparts(await pile(700, "b"), {
      ...options,
      errors: [1, 1],
      areasDeg2: [1],
    });
    expect(await match.count(limit)).toBe(700 * 701);
  });
});

test("a primary far from everything, or beside an empty catalog, has its one row", async () => {
  const far = await catalogOf([{ ra: 300, dec: -60 }], "far");
  for (const other of [opt, opt.query("id < 0")]) {
    const rows = await rowsOf(far.counterparts(other, { radiusArcsec: 9, errors: [1, 1], onWarning: () => {} }));
    expect(rows).toMatchObject([{ opt_id: null, ncat: 1, p_any: 0, p_i: 0, match_flag: 1 }]);
  }
  expect(await x.query("id < 0").counterparts(opt, USUAL).count()).toBe(0);
});

test("a learned prior picks more of the true counterparts, and gives the same rows once saved", async () => {
  const rightPicks = (rows) => rows.filter((row) => row.match_flag === 1 && row.opt_owner === row.x_id).length;
  const learning = x.counterparts(opt, { ...USUAL, priors: [{ column: "mag", minPosterior: 0.7 }] });
  const learned = await rowsOf(learning);
  expect(rightPicks(learned)).toBeGreaterThan(rightPicks(await rowsOf(x.counterparts(opt, USUAL))));
  const [{ priors }] = await learning.assumptions();
  const path = scratch.path("prior.csv");
  await writeTable(priors[0].histogram, path);
  expect(
    await rowsOf(x.counterparts(opt, { ...USUAL, priors: [{ column: "mag", histogram: await readTable(path) }] })),
  ).toEqual(learned);
  const few = x.query("id < 50").counterparts(opt, { ...USUAL, priors: [{ column: "mag" }] });
  await expect(few.count()).rejects.toThrow(/learning a prior takes 100/);
});

describe("false-match rates agree with the truth", async () => {
  const half = {
    seed: 7,
    primaries: 8000,
    arcsec: 4000,
    peakPerDeg2: 20_000,
    densityAt: (east) => Number(east > -1500),
  };
  const [primary, other] = await catalogsOf(simulatedField(half));
  const covered = "x_isCovered";

  function expectRates(rate, rows, passes) {
    const accepted = rows.filter(passes);
    const unrelated = rows.filter((row) => !row.x_isDetected);
    const expected = [
      accepted.length / rows.length,
      meanOf(unrelated.map(passes)),
      meanOf(accepted.map((row) => !row.x_isDetected)),
    ];
    expect([rate.accepted, rate.chance, rate.false_share]).toEqual(expected.map((value) => expect.closeTo(value, 1.4)));
    expect(rate.chance).toBeGreaterThan(0.04);
  }

  test("for counterparts", async () => {
    const match = primary.counterparts(other, USUAL);
    const rates = (await match.falseMatchRates()).toObjects();
    const rows = await rowsOf(match.query(`ncat == 1 and ${covered}`));
    expect([rates.length, rates[100].accepted, rates[100].false_share]).toEqual([101, 0, null]);
    for (const step of [0, 20, 70]) expectRates(rates[step], rows, ({ p_any }) => p_any > step / 100);
    await expect(match.query("p_any > 0.5").falseMatchRates()).rejects.toThrow(/the very catalog/);
    await expect(match.falseMatchRates({ offsetArcsec: 20 })).rejects.toThrow(/over twice the radius/);
  });

  test.each([
    ["_dist_arcsec", {}],
    ["_chi2", { errors: USUAL.errors }],
  ])("for a crossmatch, by %s", async (column, options) => {
    const match = primary.crossmatch(other, { radiusArcsec: 12, how: "left", suffixes: ["", "_opt"], ...options });
    const rates = (await match.falseMatchRates()).toObjects();
    const rows = await rowsOf(match.query("isCovered").rename({ isDetected: "x_isDetected" }));
    for (const rate of [rates[50], rates[100]])
      expectRates(rate, rows, (row) => row[column] !== null && row[column] < rate.cut);
  });
});

describe("a crossmatch by χ²", () => {
  test.each([1, 2, 3, 4, 5, 6])("agrees with brute force (seed %i)", async (seed) => {
    const random = seeded(seed);
    const centers = [AWKWARD_PLACES[seed - 1]];
    const withEllipses = (rows) =>
      rows.map((row) => ({ ...row, a: 0.5 + 2 * random(), b: 0.2 + 0.3 * random(), pa: 180 * random() }));
    const [left, right] = [1n, 1000n].map((first) => withEllipses(cloud(random, centers, 25, 120, first)));
    const [one, two] = await Promise.all(
      [left, right].map((rows, at) => {
        const folder = scratch.path();
        writeHats(folder, rows, { ...randomLayout(random, 10), name: "lr"[at] });
        return openCatalog(folder);
      }),
    );
    // Each semi-axis is found as a point on the sky, and measured along the left row's own east and north.
    const chiSquare = (from, to) => {
      const place = (point) =>
        [Math.PI / 2, 0].map(
          (bearing) =>
            (separation(point, moved(from, -50, bearing)) ** 2 - separation(point, moved(from, 50, bearing)) ** 2) /
            200,
        );
      const axes = [from, to].flatMap((row) =>
        [row.a, row.b].map((length, at) =>
          place(moved(row, length, ((row.pa + 90 * at) * Math.PI) / 180)).map(
            (value, axis) => value - place(row)[axis],
          ),
        ),
      );
      const [ee, nn, en] = [
        [0, 0],
        [1, 1],
        [0, 1],
      ].map(([i, j]) => axes.reduce((total, axis) => total + axis[i] * axis[j], 0));
      const [east, north] = place(to);
      return (nn * east * east - 2 * en * east * north + ee * north * north) / (ee * nn - en * en);
    };
    const expected = left.flatMap((row) =>
      right
        .filter((other) => separation(row, other) < 12)
        .map((other) => chiSquare(row, other))
        .filter((value) => value <= -2 * Math.log(0.05))
        .sort((a, b) => a - b)
        .slice(0, 2)
        .map((value) => [row.id, expect.closeTo(value, 3)]),
    );
    const ellipse = { major: "a", minor: "b", angle: "pa" };
    const options = { radiusArcsec: 12, errors: [ellipse, ellipse], confidence: 0.95, nNeighbors: 2 };
    const found = (await one.crossmatch(two, options).select(["id_l", "_chi2"]).compute()).sortValues("id_l");
    expect([expected.length > 50, found.toObjects().map((row) => [row.id_l, row._chi2])]).toEqual([true, expected]);
    const nested = (await one.crossmatchNested(two, { ...options, how: "left" }).compute()).sortValues("id");
    expect(nested.get("r._chi2").toArray()).toEqual(found.get("_chi2").toArray());
    const pairs = await rowsOf(one.crossmatch(two, options));
    const unpaired = (rows, column) => rows.length - new Set(pairs.map((row) => row[column])).size;
    expect(await one.crossmatch(two, { ...options, how: "outer" }).count()).toBe(
      pairs.length + unpaired(left, "id_l") + unpaired(right, "id_r"),
    );
  });

  test("needs a radius only for errors in columns", async () => {
    const rows = await rowsOf(x.crossmatch(opt, { errors: [2, 0.2] }));
    expect(Math.max(...rows.map((row) => row._dist_arcsec))).toBeCloseTo(3.44 * Math.hypot(2, 0.2), 1);
    expect(() => x.crossmatch(opt, { errors: ["error", 0.2] })).toThrow(/need a radius/);
  });
});

describe("the command", () => {
  scratch.write("x.csv", toCsv(field.primary));
  scratch.write("opt.csv", toCsv(field.other));
  const run = (...flags) => scratch.cli("counterparts", "x.csv", "opt.csv", "--radius", "16", ...flags);

  test("gives the library's rows, says what it assumed, and saves a prior that it can read", async () => {
    const learning = ["--prior", "2:mag", "--learn-posterior", "0.7", "--save-priors", "priors"];
    const { stdout, stderr } = run("--errors", "error,0.2", ...learning, "--false-rates", "rates.csv");
    expect(stderr).toMatch(/^Assumed for opt: a completeness of 0\.\d+ \(estimated\) and 3\d,\d00 rows per deg²/);
    const expected = await x.counterparts(opt, { ...USUAL, priors: [{ column: "mag", minPosterior: 0.7 }] }).compute();
    expect(parseCsv(stdout).map((row) => Number(row.p_any))).toEqual(expected.get("p_any").toArray());
    expect(run("--errors", "error,0.2", "--prior", "2:mag=priors/opt_mag.csv").stdout).toBe(stdout);
    expect(readFileSync(scratch.path("rates.csv"), "utf8")).toMatch(/^cut,accepted,chance,false_share\n/);
  });

  test("loads the columns that a catalog leaves out by default", async () => {
    await x.writeCatalog(scratch.path("lean"), { defaultColumns: ["ra", "dec"] });
    const { stdout } = scratch.cli(
      "crossmatch",
      "lean",
      "opt.csv",
      "--radius",
      "16",
      "--errors",
      "error:error:0,0.49",
      "--conventions",
      "axis,95%",
      "--count",
    );
    expect(Number(stdout)).toBe(
      await x.crossmatch(opt, { radiusArcsec: 16, errors: ["error", { radius: 0.49, convention: "95%" }] }).count(),
    );
  });

  test.each([
    [["--errors", "error"], 2, /--errors needs 2 values/],
    [["--errors", "error,0"], 2, /a number above 0/],
    [["--errors", "1,1", "--areas", "1,2"], 2, /--areas needs one value/],
    [["--errors", "1,1", "--prior", "mag"], 2, /as in 2:mag/],
    [["--errors", "1,1", "--prior", "2:mag=x.csv"], 1, /x.csv, row 1, column "lo"/],
    [["--errors", "1,owner"], 1, /column "owner": the row of "opt" with id \d+/],
  ])("refuses %j", (flags, status, message) => {
    expect(run(...flags)).toMatchObject({ status, stderr: expect.stringMatching(message) });
  });
});
