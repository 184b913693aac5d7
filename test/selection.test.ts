// The parts of the HiPS pipeline that decide how many rows go where, on examples small enough to check by eye.
import { LsdbError, NestedFrame } from "lsdb-ts";
import {
  addScoreColumn,
  assignLevelEdges,
  computeScoreHistogram,
  resolveValueRange,
  selectByValueSlices,
  targetsPerTile,
} from "lsdb-ts/selection";
import { expect, test } from "vitest";
import { tilesOf } from "./support/hips.ts";
import { columnOf } from "./support/rows.ts";
import { scratchFolder } from "./support/scratch.ts";
import { forSeeds } from "./support/seeds.ts";

const scratch = scratchFolder();
const sum = (values) => values.reduce((total, value) => total + value, 0);
const frameOf = (...values) => NestedFrame.fromColumns({ v: Float64Array.from(values) });

test("tiles share the whole total, each to within a row of its exact share", () =>
  forSeeds(100, async (random) => {
    const counts = [1, ...Array.from({ length: random.below(20) }, () => random.pick([0, random.below(100)]))];
    const total = random.below(200);
    const bias = random.pick([0, 1, random()]);
    const quotas = targetsPerTile(counts, total, bias);
    const occupied = counts.filter((count) => count > 0).length;
    expect(sum(Object.values(quotas))).toBe(total);
    for (const [pixel, count] of counts.entries()) {
      const share = count === 0 ? 0 : total * ((1 - bias) / occupied + (bias * count) / sum(counts));
      expect(Math.abs((quotas[pixel] ?? 0) - share)).toBeLessThan(1);
    }
  }));

test("a score that is not finite is NaN, and in no bin", async () => {
  const scored = addScoreColumn(frameOf(0, 0.25, 1, 2), "1 / v");
  expect(columnOf(scored, "__score__")).toEqual([Number.NaN, 4, 1, 0.5]);
  expect(await computeScoreHistogram(scored, "__score__", 0, 4, 2)).toEqual({
    hist: [2, 1],
    edges: [0, 2, 4],
    nTotal: 4,
  });
});

const PEAKED = frameOf(2, 5.1, 5.2, 5.3, 8, 12, Number.NaN);

test.each([
  [{}, [2, 12]],
  [{ minCfg: 3 }, [3, 12]],
  [{ maxCfg: 9 }, [2, 9]],
  [{ rangeMode: "hist_peak" }, [2, 5.5]],
  [{ rangeMode: "hist_peak", minCfg: 4 }, [4, 5.2]],
  [{ rangeMode: "hist_peak", maxCfg: 7 }, [5.25, 7]],
  [{ rangeMode: "hist_peak", minCfg: 0, maxCfg: 1 }, [0, 1]],
])("the range of values with %j is %j", async (options, range) => {
  expect(await resolveValueRange(PEAKED, { valueCol: "v", histNbins: 10, ...options })).toEqual(range);
});

test.each([
  ["no numbers", frameOf(Number.NaN), {}],
  ["one value", frameOf(3, 3), {}],
  ["a bound past every value", PEAKED, { minCfg: 20 }],
])("a range is refused with %s", (_, frame, options) =>
  expect(resolveValueRange(frame, { valueCol: "v", ...options })).rejects.toThrow(LsdbError),
);

test.each([
  [{}, [20, 20, 60], [0, 2, 4, 10], 0],
  [{ 1: 60 }, [60, 10, 30], [0, 6, 7, 10], 0],
  [{ 1: 100, 2: 100, 3: 200 }, [25, 25, 50], [0, 2.5, 5, 10], 1],
])("depths share the rows that the fixed targets %j leave", (fixedTargets, targets, edges, warningCount) => {
  const warnings = [];
  const found = assignLevelEdges({
    densmaps: { 1: [100], 2: [0, 100], 3: [1, 1, 98] },
    depthsSel: [1, 2, 3],
    fixedTargets,
    cdfHist: [0.5, 1],
    scoreEdgesHist: [0, 5, 10],
    scoreMin: 0,
    scoreMax: 10,
    nTotScore: 100,
    onWarning: (message) => warnings.push(message),
  });
  const near = (values) => values.map((value) => expect.closeTo(value, 12));
  expect([found, warnings.length]).toEqual([{ targets: near(targets), edges: near(edges) }, warningCount]);
});

test.each([false, true])("a slice holds its lower edge, and the last its upper (descending: %s)", async (orderDesc) => {
  const v = [-1, 0, 0.5, 1, 2, 2.5, Number.NaN];
  const frame = NestedFrame.fromColumns({ v, ra: v.map(() => 10), dec: v.map(() => 20) });
  const outDir = scratch.path();
  await selectByValueSlices(frame, {
    valueCol: "v",
    levelEdges: [0, 1, 2],
    densmaps: { 1: { 19: 7 }, 2: { 77: 7 } },
    depthsSel: [1, 2],
    keepCols: ["v"],
    raCol: "ra",
    decCol: "dec",
    orderDesc,
    outDir,
  });
  const ordered = (...values) => (orderDesc ? values.reverse() : values);
  expect(tilesOf(outDir).map(({ depth, rows }) => [depth, rows.map((row) => Number(row.v))])).toEqual([
    [1, ordered(0, 0.5)],
    [2, ordered(1, 2)],
  ]);
});
