// The options of a probabilistic match, and the plan that they make.

import type { NestedFrame } from "@lsdb-ts/nested";
import { type Column, checkOptions, checkValue, failure, is, itemAt, type OptionChecks } from "@lsdb-ts/wasm";
import { RUN_CHECKS, type RunOptions } from "../engine/run-options.js";
import { isCounterparts } from "../operators/counterparts/counterparts.js";
import { counterpartsLayout, densityNames } from "../operators/counterparts/layout.js";
import {
  type CounterpartsPlan,
  inRoles,
  type Model,
  OTHER_ROLES,
  type OtherModel,
  type PriorBin,
} from "../operators/counterparts/node.js";
import { sendWarnings } from "../operators/counterparts/settle.js";
import { withDensity } from "../operators/density/density.js";
import { alignedPartitions } from "../operators/pairing/layout.js";
import { prepare } from "../operators/prepare.js";
import { inputsOf } from "../plan/operator.js";
import type { Plan } from "../plan/plan.js";
import { checkSides } from "./crossmatch.js";
import { errorSpecsOf, type PositionError } from "./position-errors.js";
import { type ColumnPrior, priorModelsOf } from "./priors.js";
import { type CatalogState, combined, type Warn } from "./state.js";
import { numericColumn } from "./transforms.js";

export interface CounterpartOptions {
  /** Every two members of an association are closer than this. It should be five combined σ or more. */
  readonly radiusArcsec: number;
  /** One for each catalog, the primary first. */
  readonly errors: readonly PositionError[];
  /** By default "calibrated". "nway" gives NWAY's numbers, whose `p_any` is too low. */
  readonly mode?: "calibrated" | "nway";
  /**
   * The chance that a primary has a counterpart in each other catalog, or in all of them together. By default it is
   * estimated, and in the mode "nway" it is 1.
   */
  readonly completeness?: number | readonly number[];
  /** The area of each other catalog, which makes its density uniform. By default densities are measured at each primary. */
  readonly areasDeg2?: readonly number[];
  /** In place of areas, each other catalog's rows in a square degree: a number, or a column of the primary. */
  readonly densitiesPerDeg2?: readonly (number | string)[];
  /** For two other catalogs whose areas or densities are given, the density of unrelated objects that are in both. */
  readonly sharedPerDeg2?: number;
  readonly priors?: readonly ColumnPrior[];
  /** An association gets the flag 2 if its `p_i` is above this share of the best one's. By default 0.5. */
  readonly rivalRatio?: number;
  /** Leaves out the rows whose `p_i` is below this. Above 0, that includes every row with no counterpart. */
  readonly minProbability?: number;
  /** A prefix for each catalog's columns, the primary first. By default they are the catalogs' names. */
  readonly names?: readonly string[];
  /** By default the names, joined by `_x_`. */
  readonly outputCatalogName?: string;
  /** By default, warnings go to the console. */
  readonly onWarning?: Warn;
}

export const isShare = is.custom(
  "a number from 0 to 1",
  (value) => typeof value === "number" && value >= 0 && value <= 1,
);
export const isCompleteness = is.custom("a number above 0, up to 1", (value) => isShare.test(value) && value !== 0);
const isArray = is.custom("a list", Array.isArray);

const CHECKS: OptionChecks<CounterpartOptions> = {
  radiusArcsec: is.positive,
  errors: isArray,
  mode: is.oneOf("calibrated", "nway"),
  completeness: is.either(isCompleteness, isArray),
  areasDeg2: isArray,
  densitiesPerDeg2: isArray,
  sharedPerDeg2: is.positive,
  priors: isArray,
  rivalRatio: isShare,
  minProbability: isShare,
  names: is.names,
  outputCatalogName: is.name,
  onWarning: is.callable,
};

const SKY_DEG2 = 41_253;
export const isArea = is.custom(
  `a number of square degrees above 0, up to ${SKY_DEG2}`,
  (value) => is.positive.test(value) && (value as number) <= SKY_DEG2,
);

function checkEach(name: string, values: readonly unknown[] | undefined, count: number, check: typeof isArea): void {
  if (values === undefined) return;
  if (values.length !== count)
    throw failure(
      "INVALID_ARGUMENT",
      `${name} needs ${count}, one for each catalog besides the primary, but has ${values.length}`,
    );
  for (const value of values) checkValue(`each of ${name}`, value, check);
}

function completenessOf({ completeness, mode }: CounterpartOptions, count: number): readonly number[] {
  const each = (share: number): number[] => Array.from({ length: count }, () => share);
  if (completeness === undefined) return each(mode === "nway" ? 1 : 0.5);
  const shares = typeof completeness === "number" ? each(completeness ** (1 / count)) : completeness;
  checkEach("completeness", shares, count, isCompleteness);
  if (mode !== "nway" && shares.includes(1))
    throw failure(
      "INVALID_ARGUMENT",
      'a completeness of 1 would make any candidate certain; give a lower one, leave it to be estimated, or choose the mode "nway"',
    );
  return shares;
}

function checkDensities(options: CounterpartOptions, count: number): void {
  const { areasDeg2, densitiesPerDeg2, sharedPerDeg2, mode } = options;
  if (areasDeg2 && densitiesPerDeg2) throw failure("INVALID_ARGUMENT", "give areas or densities, not both");
  checkEach("areasDeg2", areasDeg2, count, isArea);
  checkEach("densitiesPerDeg2", densitiesPerDeg2, count, is.either(is.positive, is.name));
  if (sharedPerDeg2 !== undefined && (count !== 2 || mode === "nway" || !(areasDeg2 ?? densitiesPerDeg2)))
    throw failure(
      "INVALID_ARGUMENT",
      "a shared density needs the calibrated mode and two other catalogs, with their areas or densities",
    );
}

function densityOf(
  primary: CatalogState,
  other: CatalogState,
  at: number,
  { areasDeg2, densitiesPerDeg2 }: CounterpartOptions,
): Pick<OtherModel, "density" | "covered" | "areaDeg2" | "rows"> {
  if (areasDeg2) return { density: { scale: 0 }, areaDeg2: areasDeg2[at], rows: other.rows };
  const given = densitiesPerDeg2?.[at];
  if (typeof given === "number") return { density: { scale: given } };
  if (given !== undefined) return { density: { column: numericColumn(primary, given).name, scale: 1 } };
  const [column, covered] = densityNames(at);
  return { density: { column, scale: 1 }, covered };
}

function modelOf(primary: CatalogState, others: readonly CatalogState[], options: CounterpartOptions): Model {
  const { radiusArcsec, mode, sharedPerDeg2, rivalRatio = 0.5, minProbability = 0 } = options;
  checkValue("radiusArcsec", radiusArcsec, is.positive);
  checkDensities(options, others.length);
  const errors = errorSpecsOf([primary, ...others], options.errors);
  const completeness = completenessOf(options, others.length);
  const priors = priorModelsOf(others, options.priors ?? [], radiusArcsec);
  return {
    radiusArcsec,
    primary: itemAt(errors, 0),
    others: others.map((other, at) => ({
      ...densityOf(primary, other, at, options),
      errors: itemAt(errors, at + 1),
      completeness: itemAt(completeness, at),
      priors: itemAt(priors, at),
    })),
    isNway: mode === "nway",
    estimatesCompleteness: mode !== "nway" && options.completeness === undefined,
    sharedPerDeg2,
    rivalRatio,
    minPI: minProbability,
  };
}

function named(states: readonly CatalogState[], names = states.map(({ name }) => name)): CatalogState[] {
  if (names.length !== states.length || new Set(names).size !== names.length || names.includes(""))
    throw failure(
      "INVALID_ARGUMENT",
      `the ${states.length} catalogs each need a name of their own, not ${names.join(", ")}; give them with --names or names`,
    );
  return states.map((state, at) => ({ ...state, name: itemAt(names, at) }));
}

/** `states` has the primary first. */
export function withCounterparts(states: readonly CatalogState[], options: CounterpartOptions): CatalogState {
  checkOptions("counterparts", options, CHECKS);
  checkValue("the number of other catalogs", states.length - 1, is.integer(1, OTHER_ROLES.length));
  const catalogs = named(states, options.names && [...options.names]);
  const primary = itemAt(catalogs, 0);
  const others = catalogs.slice(1);
  for (const other of others) checkSides(primary, other, {});
  const model = modelOf(primary, others, options);
  if (options.onWarning) sendWarnings(model, options.onWarning);
  let { partitions } = primary.plan;
  for (const other of others) partitions = alignedPartitions({ ...primary.plan, partitions }, other.plan);
  const measure = (input: Plan, { plan: other, rows: otherRows }: CatalogState, at: number): Plan =>
    itemAt(model.others, at).covered === undefined
      ? input
      : withDensity(input, { other, otherRows, partitions, movement: {}, names: densityNames(at) });
  const plan: CounterpartsPlan = {
    ...inRoles(others.map((other) => other.plan)),
    ...counterpartsLayout(
      model,
      catalogs.map((catalog): readonly Column[] => catalog.plan.columns),
    ),
    op: "counterparts",
    primary: others.reduce(measure, primary.plan),
    primaryRows: primary.rows,
    model,
    partitions,
  };
  const name = options.outputCatalogName ?? catalogs.map((catalog) => catalog.name).join("_x_");
  return combined(name, primary, itemAt(others, 0), plan);
}

/** What a probabilistic match took to be true of one other catalog. */
export interface CounterpartAssumptions<Histogram = NestedFrame> {
  readonly catalog: string;
  readonly completeness: number;
  /** Its rows in a square degree: the median at the primaries that it covers, if there are any. */
  readonly densityPerDeg2: number | undefined;
  /** The share of the primaries that it covers, if its density was measured. */
  readonly coveredShare: number | undefined;
  /** Each of these can be given to another match as it is. */
  readonly priors: readonly { readonly catalog: string; readonly column: string; readonly histogram: Histogram }[];
}

/** Returns the plan with its model complete. Its inputs stay as they were written. */
export async function settledPlan(plan: CounterpartsPlan, options: RunOptions): Promise<CounterpartsPlan> {
  await using prepared = await prepare(plan, options);
  // With no columns left out, the optimiser adds at most a selection above the match.
  const { model, summaries } = matchIn(prepared.plan);
  return { ...plan, model, summaries };
}

function matchIn(plan: Plan): CounterpartsPlan {
  return isCounterparts(plan) ? plan : matchIn(itemAt(inputsOf(plan), 0));
}

export async function assumptionsOf(
  { plan }: CatalogState,
  options: RunOptions,
): Promise<CounterpartAssumptions<readonly PriorBin[]>[]> {
  checkOptions("assumptions", options, RUN_CHECKS);
  if (!isCounterparts(plan))
    throw failure("INVALID_ARGUMENT", "call assumptions on the very catalog that counterparts returned");
  const { model, summaries = [] } = await settledPlan(plan, options);
  return model.others.map(({ errors: { catalog }, completeness, covered, priors }, at) => {
    const { density, coveredShare } = itemAt(summaries, at);
    return {
      catalog,
      completeness,
      densityPerDeg2: density > 0 ? density : undefined,
      coveredShare: covered === undefined ? undefined : coveredShare,
      priors: priors.map(({ column, bins }) => ({ catalog, column, histogram: bins })),
    };
  });
}

/** Arrow takes a while to load, so only this way of asking makes frames. */
export async function assumptionsWithFrames(
  state: CatalogState,
  options: RunOptions,
): Promise<CounterpartAssumptions[]> {
  const found = await assumptionsOf(state, options);
  const { NestedFrame } = await import("@lsdb-ts/nested");
  return found.map((own) => ({
    ...own,
    priors: own.priors.map((prior) => ({ ...prior, histogram: NestedFrame.fromObjects(prior.histogram) })),
  }));
}
