// Harmonics, bands, false alarms, features, folding and binning.
import { readFileSync } from "node:fs";
import { falseAlarmLevel, falseAlarmProbability, fromDataframe, lombScargle, NestedFrame, readParquet } from "lsdb-ts";
import { describe, expect, test } from "vitest";
import { hasShared, parseCsv, readCsv, shared } from "./support/outside.ts";
import { scratchFolder } from "./support/scratch.ts";

const scratch = scratchFolder();
const CURVE = { time: "lc.mjd", value: "lc.mag", error: "lc.magerr" };
const BANDED = { ...CURVE, band: "lc.band" };
const FLAGS = ["--time", "lc.mjd", "--value", "lc.mag", "--error", "lc.magerr"];

const within = (share, value) => expect.toSatisfy((found) => Math.abs(found - value) <= share * Math.abs(value));

describe.skipIf(!hasShared)("the RR Lyrae stars", async () => {
  const path = shared("data/curves/rr_lyrae.parquet");
  const all = hasShared ? await readParquet(path) : undefined;
  const cases = hasShared ? JSON.parse(readFileSync(shared("cases/curves/periodograms.json"), "utf8")) : { grid: {} };
  const { min, max, step } = cases.grid;
  const frequency = { min, max, step };
  const starsOf = (isBanded) => (isBanded ? all : all.query("lc.band == 'g'")).head(cases.stars.length);

  test.each([
    ["single", {}, 8],
    ["two_terms", { terms: 2 }, 8],
    ["flexible", { band: "lc.band" }, 8],
    ["fast", { band: "lc.band", multiband: "fast" }, 6],
  ])("the best periods of the model %s are astropy's", (name, model, digits) => {
    const found = starsOf(model.band).periods({ ...CURVE, ...model, frequency });
    expect(found.toObjects()).toMatchObject(
      cases.stars.map(({ [name]: own }) => ({
        period_0: expect.closeTo(own.best_period, 10),
        period_power_0: expect.closeTo(own.best_power, digits),
      })),
    );
  });

  function powersOf({ lc }, { isBanded, ...model }, range) {
    const [times, values, errors, bands] = ["mjd", "mag", "magerr", "band"].map((name) =>
      lc.map((point) => point[name]),
    );
    return lombScargle(times, values, { ...model, errors, bands: isBanded ? bands : undefined, frequency: range })
      .power;
  }

  test.each([
    ["single", {}],
    ["two_terms", { terms: 2 }],
    ["flexible", { isBanded: true }],
    ["flexible_band_term", { isBanded: true, bandTerms: 1 }],
  ])("the probed powers of the model %s are astropy's", (name, model) => {
    const [first, second] = cases.probe_indices;
    const probes = { min: min + first * step, max, step: (second - first) * step };
    for (const [at, star] of starsOf(model.isBanded).toObjects().entries())
      expect([...powersOf(star, model, probes)]).toEqual(
        cases.stars[at][name].probe_powers.map((power) => expect.closeTo(power, 8)),
      );
  });

  test("the probed powers of the fast model, whose weights need the whole grid, are astropy's", () => {
    for (const [at, star] of all.head(2).toObjects().entries()) {
      const powers = powersOf(star, { isBanded: true, multiband: "fast" }, frequency);
      expect(cases.probe_indices.map((k) => powers[k])).toEqual(
        cases.stars[at].fast.probe_powers.map((power) => expect.closeTo(power, 6)),
      );
    }
  });

  test("false-alarm probabilities and levels are astropy's", () => {
    const stars = starsOf(false).periods({ ...CURVE, frequency, falseAlarm: true, prefix: "g_" });
    for (const [at, { lc, g_period_fap_0 }] of stars.toObjects().entries()) {
      const { single } = cases.stars[at];
      const search = { times: lc.map(({ mjd }) => mjd), errors: lc.map(({ magerr }) => magerr), maxFrequency: max };
      expect(g_period_fap_0).toEqual(within(1e-5, single.fap));
      expect([single.best_power, ...cases.fap_powers].map((power) => falseAlarmProbability(power, search))).toEqual(
        [single.fap, ...single.fap_at_powers].map((chance) => within(1e-9, chance)),
      );
      expect(falseAlarmLevel(0.01, search)).toBeCloseTo(single["power_at_fap_0.01"], 8);
    }
  });

  test("three harmonics on g recover at least 85% of the periods, from the command line", () => {
    const flags = [...FLAGS, "--query", "lc.band == 'g'", "--terms", "3", "--frequency", `${min},${max},${step}`];
    const rows = parseCsv(scratch.cli("periods", path, ...flags).stdout);
    const recovered = rows.filter(({ period, period_0 }) => Math.abs(period_0 / period - 1) < 1e-3);
    expect([rows.length, recovered.length >= 0.85 * 242]).toEqual([242, true]);
  });

  test("the features are those of light-curve, however they are asked for", async () => {
    const shares = { linear_trend: 1e-7, linear_fit_slope: 1e-7, inter_percentile_range_10: 1e-6 };
    const listed = readCsv(shared("cases/curves/features_g.csv"));
    const names = Object.keys(listed[0]).slice(2);
    const catalog = await (await fromDataframe(all, { threshold: 50 })).features(BANDED).compute({ workers: 2 });
    const results = [
      [all.query("lc.band == 'g'").features(CURVE).toObjects(), ""],
      [all.features({ ...BANDED, bands: ["r", "g"] }).toObjects(), "_g"],
      [catalog.sortValues("id").query("features.band == 'g'").get("features").toArray().flat(), ""],
      [parseCsv(scratch.cli("features", path, ...FLAGS, "--band", "lc.band").stdout), "_g"],
    ];
    for (const [rows, suffix] of results) {
      const isWrong = (name) =>
        listed.some(
          (row, at) =>
            !(Math.abs(rows[at][name + suffix] - row[name]) <= (shares[name] ?? 1e-10) * Math.abs(row[name])),
        );
      expect([rows.length, names.length, names.filter(isWrong)]).toEqual([242, 26, []]);
    }
  });
});

const curvesOf = (...curves) =>
  NestedFrame.fromObjects(
    curves.map((points, at) => ({
      ra: at,
      dec: 0,
      lc: points?.map(([mjd, mag, magerr = 1, band = "g"]) => ({ mjd, mag, magerr, band })) ?? null,
    })),
  );

test("a curve that is too short for a feature, or flat, gives null", () => {
  const points = [
    [1, 5],
    [2, 7],
    [4, 6],
    [7, 9.5],
  ];
  const flat = points.map(([time]) => [time, 0.1]);
  const found = curvesOf(null, ...[1, 2, 3, 4].map((count) => points.slice(0, count)), flat).features(CURVE);
  const nullsIn = (row) => Object.keys(row).filter((name) => row[name] === null && name !== "lc");
  const nulls = found.toObjects().map(nullsIn);
  expect(nulls.map((names) => names.length)).toEqual([26, 18, 9, 2, 0, 7]);
  expect(nulls[5]).toEqual(["skew", "kurtosis", "stetson_K", "eta", "eta_e", "cusum", "anderson_darling_normal"]);
});

test("order and unusable points change no feature, and points at one time have no slope", () => {
  const points = [
    [1, 5],
    [2, 7],
    [2, 1],
    [4, 6],
    [7, 9.5],
  ];
  const untidy = [points[4], [3, Number.NaN], [null, 1], [5, 5, 0], ...points.slice(0, 4)];
  const [tidy, other] = curvesOf(points, untidy).features(CURVE).drop(["ra", "lc"]).toObjects();
  expect([other, tidy.maximum_slope]).toEqual([tidy, 2.5]);
});

test("folding gives phases from 0 and below 1", async () => {
  const frame = curvesOf(
    [
      [-1e-20, 0],
      [10.5, 0],
      [-0.5, 0],
    ],
    [[3, 0]],
  ).assign({ period: [2, Number.NaN] });
  const phases = [1 - 2 ** -53, 0.25, 0.75, Number.NaN];
  expect(frame.fold({ time: "lc.mjd", period: "period" }).get("lc.phase").toArray()).toEqual(phases);
  const folded = (await fromDataframe(frame)).fold({
    time: "lc.mjd",
    period: 4,
    epoch: "row_min(lc.mjd)",
    name: "turn",
  });
  expect((await folded.compute()).sortValues("ra").get("lc.turn").toArray()).toEqual([0.125, 0.75, 0, 0]);
});

test("bins hold weighted means, band by band", async () => {
  const frame = curvesOf(
    [
      [12, 8, 1, "g"],
      [1, 10, 1, "g"],
      [3, 7, 2, "r"],
      [6, 20, 2, "g"],
      [-1, 3, 1, "g"],
    ],
    null,
  );
  const expected = [
    [
      { mjd: -1, mag: 3, magerr: 1, band: "g", count: 1n },
      { mjd: 2, mag: 12, magerr: expect.closeTo(1.25 ** -0.5, 14), band: "g", count: 2n },
      { mjd: 3, mag: 7, magerr: 2, band: "r", count: 1n },
      { mjd: 12, mag: 8, magerr: 1, band: "g", count: 1n },
    ],
    null,
  ];
  const catalog = await (await fromDataframe(frame))
    .binCurves({ ...BANDED, width: 10 })
    .select(["ra", "lc_binned"])
    .compute();
  for (const found of [frame.binCurves({ ...BANDED, width: 10 }), catalog.sortValues("ra")])
    expect(found.get("lc_binned").toArray()).toEqual(expected);
  const plain = frame.binCurves({ time: "lc.mjd", value: "lc.mag", width: 100, origin: -50, name: "all" });
  expect(plain.get("all").toArray()[0]).toEqual([{ mjd: expect.closeTo(4.2, 12), mag: 9.6, count: 5n }]);
});

test("a fit with as many parameters as points gives NaN", () => {
  const points = Array.from({ length: 8 }, (_, at) => [at * at + 0.1 * at, Math.sin(at)]);
  const found = curvesOf(points, points.slice(1)).periods({ ...CURVE, terms: 3, frequency: { min: 0.1, max: 1 } });
  expect(found.get("period_0").isna({ nan: true }).toArray()).toEqual([false, true]);
});

test.each([
  [{ terms: 2, falseAlarm: true }, /only for one term in one band/],
  [{ bandTerms: 1 }, /need each point's band/],
  [{ band: "ra" }, /column "ra".*one nest/],
  [{ error: undefined, method: "classic", terms: 2 }, /classic method takes no terms/],
])("periods with %j is refused", (options, message) => {
  expect(() => curvesOf([[1, 1]]).periods({ ...CURVE, ...options })).toThrow(message);
});
