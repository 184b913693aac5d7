// The shared cases of the probabilistic match, whose answers come from NWAY and from the specification.
import { inlineExecutor, openCatalog, readTable } from "lsdb-ts";
import { afterEach, describe, expect, test, vi } from "vitest";
import { randomLayout, writeHats } from "./support/hats.ts";
import { hasShared, readCsv, shared, sharedCases } from "./support/outside.ts";
import { scratchFolder } from "./support/scratch.ts";
import { seeded } from "./support/sky.ts";

const scratch = scratchFolder();
const { catalogs = {}, cases = {} } = sharedCases("probabilistic");
const pathOf = (file) => shared("cases", "probabilistic", file);
afterEach(() => vi.unstubAllEnvs());

const repartitioned = new Map();

/** Seed 0 is the plain file. Any other is a HATS catalog in a layout of its own. */
async function opened(name, seed) {
  const file = pathOf(catalogs[name].file);
  if (seed === 0) return openCatalog(file);
  const key = `${name}-${seed}`;
  if (!repartitioned.has(key)) {
    const random = seeded(seed * 100 + name.length);
    const isSplit = (order, rows) => order < 11 && rows.length > [40, 400][seed % 2];
    writeHats(scratch.path(key), (await readTable(file)).toObjects(), { ...randomLayout(random, 10), isSplit, name });
    repartitioned.set(key, scratch.path(key));
  }
  return openCatalog(repartitioned.get(key));
}

async function priorOf({ catalog, column, histogram, learn }) {
  if (histogram) return { catalog, column, histogram: await readTable(pathOf(histogram)) };
  const { min_dist_post, radius_arcsec, exclude_radius_arcsec } = learn;
  return {
    catalog,
    column,
    minPosterior: min_dist_post,
    radiusArcsec: radius_arcsec,
    excludeRadiusArcsec: exclude_radius_arcsec,
  };
}

async function matchOf(given, mode, seed) {
  const { secondaries, primary_ellipse: [major, minor, angle] = [], priors = [] } = given;
  const [primary, ...others] = await Promise.all(["xmm", ...secondaries].map((name) => opened(name, seed)));
  return primary.counterparts(others, {
    radiusArcsec: given.radius_arcsec,
    errors: [major ? { major, minor, angle } : "pos_err", ...secondaries.map((name) => catalogs[name].error)],
    areasDeg2: secondaries.map((name) => catalogs[name].area_deg2),
    completeness: given.completeness,
    sharedPerDeg2: given.shared_per_deg2,
    priors: await Promise.all(priors.map(priorOf)),
    mode,
    onWarning: () => {},
  });
}

function toleranceOf(column) {
  if (/^(ncat|match_flag)$/.test(column)) return 0;
  return /bayesfactor/.test(column) ? 1e-4 : /^(Separation|bias)/.test(column) ? 1e-5 : 1e-6;
}

/** Returns the cells that differ. `columns` pairs each of ours with the answer's. */
function differences(found, answer, ids, columns) {
  const keyOf = (row) => ids.map((id) => String(row[id] ?? "")).join();
  const ours = new Map(found.map((row) => [keyOf(row), row]));
  return answer.flatMap((row) =>
    columns.flatMap(([own, theirs]) => {
      const value = ours.get(keyOf(row))?.[own];
      const expected = row[theirs] === "" ? null : Number(row[theirs]);
      const isClose =
        value === null || expected === null ? value === expected : Math.abs(value - expected) <= toleranceOf(own);
      return isClose ? [] : [`${keyOf(row)}: ${own} is ${value}, not ${expected}`];
    }),
  );
}

describe.skipIf(!hasShared).each([0, 1, 2])("in layout %i", (seed) => {
  test.each(Object.entries(cases))("%s", async (_, given) => {
    if (seed === 2) vi.stubEnv("LSDB_TS_BATCH_BYTES", "20000");
    const options = seed === 1 ? { workers: 2 } : { executor: inlineExecutor() };
    const answer = readCsv(pathOf(given.answer));
    const ids = ["xmm", ...given.secondaries].map((name) => `${name}_id`);
    const names = Object.keys(answer[0]).filter((name) => !ids.includes(name));
    const modes = {
      nway: names.filter((name) => !name.endsWith("_calibrated")).map((name) => [name, name]),
      calibrated: names.filter((name) => name.endsWith("_calibrated")).map((name) => [name.slice(0, -11), name]),
    };
    for (const [mode, columns] of Object.entries(modes).filter(([, own]) => own.length > 0)) {
      const match = await matchOf(given, mode, seed);
      const found = (await match.compute(options)).toObjects();
      expect(found.length).toBe(given.rows);
      expect(differences(found, answer, ids, columns).slice(0, 5)).toEqual([]);
      if (mode === "nway")
        expect(match.columns.slice(-names.length).filter((name) => names.includes(name))).toEqual(
          columns.map(([own]) => own),
        );
      for (const { learned } of (given.priors ?? []).filter(({ learn }) => learn)) {
        const [{ priors }] = await match.assumptions();
        const near = (row) =>
          Object.fromEntries(Object.entries(row).map(([key, value]) => [key, expect.closeTo(Number(value), 4.7)]));
        expect(priors[0].histogram.toObjects()).toEqual(readCsv(pathOf(learned)).map(near));
      }
    }
  });
});

test.skipIf(!hasShared)("the default finds the density and completeness of cut-outs round the primaries", async () => {
  const [xmm, opt] = await Promise.all(["xmm", "opt"].map((name) => opened(name, 0)));
  const [found] = await xmm
    .counterparts(opt, { radiusArcsec: 12, errors: ["pos_err", 0.1], onWarning: () => {} })
    .assumptions();
  expect(Math.abs(found.densityPerDeg2 / 280_268 - 1)).toBeLessThan(0.25);
  expect(Math.abs(found.completeness - 0.9)).toBeLessThan(0.06);
});
