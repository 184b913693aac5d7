// Measures how often a match is made by chance, by making it again from positions where nothing can be related.

import type { NestedFrame } from "@lsdb-ts/nested";
import { parseExpression } from "@lsdb-ts/nested/steps";
import { checkOptions, failure, is, itemAt } from "@lsdb-ts/wasm";
import { RUN_CHECKS, type RunOptions } from "../engine/run-options.js";
import { isCounterparts } from "../operators/counterparts/counterparts.js";
import { densityNames } from "../operators/counterparts/layout.js";
import { type CounterpartsPlan, othersOf } from "../operators/counterparts/node.js";
import { tallyOf } from "../operators/counterparts/tally.js";
import { isCrossmatch } from "../operators/crossmatch/crossmatch.js";
import { type CrossmatchPlan, matchPlan } from "../operators/crossmatch/node.js";
import { type DensityPlan, isDensity, withDensity } from "../operators/density/density.js";
import { CHI_SQUARE_COLUMN, DISTANCE_COLUMN, flatLayout } from "../operators/pairing/layout.js";
import { prepare } from "../operators/prepare.js";
import { filtered, withStep } from "../operators/steps/node.js";
import { columnsNamed, type Plan } from "../plan/plan.js";
import { settledPlan } from "./counterparts.js";
import type { CatalogState } from "./state.js";

export interface FalseMatchOptions extends RunOptions {
  /** How far north the rows are moved. By default 60″, or five times the radius if that is more. */
  readonly offsetArcsec?: number;
}

/** What one cut would accept. */
export interface FalseMatchRate {
  /** A row passes with a `p_any` above this, or after a crossmatch with a `_dist_arcsec` or `_chi2` below it. */
  cut: number;
  /** The share of the real rows that pass. */
  accepted: number;
  /** The share of the moved rows that pass, which is the chance that a row with no counterpart does. */
  chance: number;
  /** About this share of the accepted rows have no counterpart. It is null if none is accepted, or it cannot be told. */
  false_share: number | null;
}

const STEPS = 100;
const WIDEST_OFFSET = 36_000;
const SCORE = "score";

/** A match that can be made from real positions or moved ones. */
interface Trial {
  readonly left: Plan;
  readonly others: readonly Plan[];
  readonly partitions: Plan["partitions"];
  readonly radiusArcsec: number;
  readonly motion?: DensityPlan["movement"]["motion"];
  /** Whether a moved row is dropped if it lands near a real one, whose counterpart it would then find. */
  readonly avoidsRealRows: boolean;
  readonly cuts: readonly number[];
  /** It is 1 if a row passes below a cut, and −1 if above. */
  readonly sign: number;
  /** Returns one row for each left row, and the name of the column that is cut. */
  match(left: Plan, offsetArcsec?: number): [Plan, string];
  /** Returns the share of the rows that have no counterpart, given the shares that pass the loosest cut. */
  unmatchedShare(accepted: number, chance: number): number | undefined;
}

function cutsUpTo(most: number): number[] {
  return Array.from({ length: STEPS + 1 }, (_, step) => Number(((most * step) / STEPS).toPrecision(15)));
}

function codeOf(plan: Plan, expression: string) {
  return parseExpression(expression, { columns: plan.columns }).code;
}

function withoutDensities(plan: Plan): Plan {
  return isDensity(plan) ? withoutDensities(plan.input) : plan;
}

function counterpartsTrial(plan: CounterpartsPlan): Trial {
  const model = { ...plan.model, minPI: 0 };
  const share = model.others.reduce((product, { completeness }) => product * (1 - completeness), 1);
  return {
    left: withoutDensities(plan.primary),
    others: othersOf(plan),
    partitions: plan.partitions,
    radiusArcsec: model.radiusArcsec,
    avoidsRealRows: true,
    cuts: cutsUpTo(1),
    sign: -1,
    match(primary, offsetArcsec) {
      const groups: CounterpartsPlan = { ...plan, model, primary, offsetArcsec };
      return [filtered(groups, codeOf(groups, "ncat == 1")), "p_any"];
    },
    unmatchedShare: () => (share > 0 ? share : undefined),
  };
}

function crossmatchTrial({ left, right, rule, rivals }: CrossmatchPlan): Trial {
  if (rivals)
    throw failure("INVALID_ARGUMENT", "false matches cannot be measured one to one; match without that option");
  const match = (rows: Plan, offsetArcsec?: number): CrossmatchPlan =>
    matchPlan(
      { left: rows, right, rule: { ...rule, nNeighbors: 1, offsetArcsec }, oneToOne: false },
      "all",
      flatLayout({ ...rows, columns: [] }, [], true, undefined, rule.chiSquare !== undefined),
    );
  return {
    left,
    others: [right],
    partitions: match(left).partitions,
    radiusArcsec: rule.radiusArcsec,
    motion: rule.motion,
    // Between two like surveys, most chance neighbours are the counterparts of other rows.
    avoidsRealRows: false,
    cuts: cutsUpTo(rule.chiSquare?.most ?? rule.radiusArcsec),
    sign: 1,
    match: (rows, offsetArcsec) => [match(rows, offsetArcsec), rule.chiSquare ? CHI_SQUARE_COLUMN : DISTANCE_COLUMN],
    // A row goes unmatched only if it has no counterpart, and has no chance neighbour either.
    unmatchedShare: (accepted, chance) => (chance < 1 ? Math.min((1 - accepted) / (1 - chance), 1) : undefined),
  };
}

/** Returns the left rows that every other catalog covers, less any that must be avoided. */
function rowsToTry(trial: Trial, offsetArcsec?: number): Plan {
  const { left, others, partitions, radiusArcsec, motion } = trial;
  const movement = { motion, offsetArcsec };
  const rule = { ...movement, radiusArcsec: 2 * radiusArcsec, nNeighbors: 1, minRadiusArcsec: 0, excludeSelf: false };
  const apart = { left, right: left, rule, oneToOne: false };
  const isThinned = offsetArcsec !== undefined && trial.avoidsRealRows;
  const clear = isThinned ? matchPlan(apart, "unmatched", flatLayout(left, [], false)) : left;
  return others.reduce((input, other, at) => {
    const names = densityNames(at);
    return filtered(withDensity(input, { other, movement, names, partitions }), [{ op: "column", name: names[1] }]);
  }, clear);
}

/** Returns the share of the rows that pass each cut. */
async function passingShares(trial: Trial, options: RunOptions, offsetArcsec?: number): Promise<number[]> {
  const { cuts, sign } = trial;
  const [matched, column] = trial.match(rowsToTry(trial, offsetArcsec), offsetArcsec);
  const scored = withStep(matched, { do: "assign", name: SCORE, code: codeOf(matched, `${sign} * ${column}`) });
  await using prepared = await prepare(scored, options, columnsNamed(scored, [SCORE]));
  const edges = Float64Array.from(cuts, (cut) => sign * cut).sort();
  const label = offsetArcsec === undefined ? "matching" : "offsetting";
  const { rows, counts } = await tallyOf({ plan: prepared.plan, column: SCORE, edges }, label, prepared.options);
  if (rows === 0)
    throw failure(
      "INVALID_DATA",
      offsetArcsec === undefined
        ? "no row lies well inside the other catalogs, so false matches cannot be measured"
        : `no row that is moved by ${offsetArcsec}″ lands inside the other catalogs and clear of the real rows; try another offset`,
    );
  let passed = 0;
  const shares = cuts.map((_, bin) => {
    passed += itemAt(counts, bin);
    return passed / rows;
  });
  return sign < 0 ? shares.reverse() : shares;
}

async function trialOf(plan: Plan, options: RunOptions): Promise<Trial> {
  if (isCounterparts(plan)) return counterpartsTrial(await settledPlan(plan, options));
  if (isCrossmatch(plan)) return crossmatchTrial(plan);
  throw failure(
    "INVALID_ARGUMENT",
    "false matches are measured on the very catalog that counterparts, or an inner or left crossmatch, returned",
  );
}

export async function falseMatchRates(
  { plan }: CatalogState,
  given: FalseMatchOptions,
): Promise<NestedFrame<FalseMatchRate>> {
  checkOptions("falseMatchRates", given, { ...RUN_CHECKS, offsetArcsec: is.positive });
  const { offsetArcsec: chosen, ...options } = given;
  const trial = await trialOf(plan, options);
  const offsetArcsec = chosen ?? Math.max(60, 5 * trial.radiusArcsec);
  if (offsetArcsec <= 2 * trial.radiusArcsec || offsetArcsec > WIDEST_OFFSET)
    throw failure(
      "INVALID_ARGUMENT",
      `the offset (${offsetArcsec}″) must be over twice the radius (${trial.radiusArcsec}″), and at most ${WIDEST_OFFSET}″`,
    );
  const accepted = await passingShares(trial, options);
  const chance = await passingShares(trial, options, offsetArcsec);
  const unmatched = trial.unmatchedShare(Math.max(...accepted), Math.max(...chance));
  const falseShares = accepted.map((share, at) =>
    unmatched === undefined || share === 0 ? null : Math.min((unmatched * itemAt(chance, at)) / share, 1),
  );
  const { NestedFrame } = await import("@lsdb-ts/nested");
  const columns = { cut: trial.cuts, accepted, chance, false_share: falseShares };
  return NestedFrame.fromColumns(columns, { types: { false_share: "double" } });
}
