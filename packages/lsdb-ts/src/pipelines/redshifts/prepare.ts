// Checks every catalog, and stores their rows in one schema. A first, narrow pass decides how each is homogenised.

import { type Code, call, constant, fold, type Step } from "@lsdb-ts/nested/steps";
import type { Store } from "@lsdb-ts/store";
import { failure, unpackError } from "@lsdb-ts/wasm";
import type { Warn } from "../../catalog/state.js";
import { checkTotal } from "../../engine/batches.js";
import { type Filled, gather } from "../../engine/exchange/gather.js";
import type { Measure } from "../../engine/exchange/spill.js";
import { outputsOf } from "../../engine/scheduler.js";
import { firstMeasure } from "../../plan/dense-partitions.js";
import { assign, column } from "../../plan/steps.js";
import { Faults } from "../config.js";
import type { ImportOptions } from "../import-options.js";
import { DP1, digitsOf, RUBIN, type Settings } from "./config.js";
import {
  DECIDING_COLUMNS,
  DECIDING_PROBES,
  EXAMPLES,
  examplesOf,
  faultyRows,
  type Homogenising,
  homogenising,
  inCatalog,
  standardConversions,
} from "./homogenise.js";
import { type Carried, carriedColumns, sizeProbes, storedColumns } from "./layout.js";
import { FLAG, TYPE } from "./rules.js";
import {
  addCounts,
  type Conversion,
  type Counted,
  type Keeping,
  NO_COUNTS,
  type Phase,
  type Sifted,
  type Sifting,
  siftRedshifts,
} from "./stages.js";
import { openSurveyCatalog, type SurveyCatalog } from "./survey-catalog.js";
import type { Probes, Tallies } from "./tallies.js";

export interface CatalogSummary {
  readonly name: string;
  readonly rowsRead: number;
  /** After the flag cut. */
  readonly rows: number;
  /** How it got each homogenized column. */
  readonly paths: Readonly<Record<string, "supplied" | "inferred" | "translated">>;
}

/** Rows that are keyed by their numbers are counted 65,536 at a time. */
export const BY_NUMBER: Measure = { order: 21, isBytes: true };

export interface Prepared extends Filled, Counted {
  readonly catalogs: readonly CatalogSummary[];
  readonly carried: readonly Carried[];
}

interface Reading {
  readonly catalog: SurveyCatalog;
  readonly conversions: readonly Conversion[];
  readonly phases: readonly Phase[];
  /** In each part, if that is known. */
  readonly counts: readonly number[];
}

interface Outcome extends Counted {
  readonly catalog: SurveyCatalog;
  readonly parts: readonly Sifted[];
}

const sum = (amounts: readonly number[]): number => amounts.reduce((total, amount) => total + amount, 0);

const bounded = (name: string, low: number, comparison: string, high: number): Code =>
  call(
    "fillna",
    call("and", call(">=", column(name), constant(low)), call(comparison, column(name), constant(high))),
    constant(false),
  );
const GOOD_POSITION = { ra: bounded("ra", 0, "<", 360), dec: bounded("dec", -90, "<=", 90) };
const POSITION_FAULTS = {
  ra: "an RA that is not from 0 to under 360",
  dec: "a declination that is not from -90 to 90",
};

/** Catalogs that cannot be read are left out of the outcomes. */
async function sift(
  label: string,
  readings: readonly Reading[],
  keeping: Keeping | undefined,
  { rules }: Settings,
  faults: Faults,
  options: ImportOptions,
): Promise<Outcome[]> {
  const parts = readings.flatMap(({ catalog, conversions, phases, counts }): Sifting[] => {
    const read = catalog.columns.filter(({ name }) => conversions.some(({ source }) => source === name));
    const preparation = {
      conversions,
      letters: rules.z_flag_text,
      idPrefix: `CRD${digitsOf(catalog.entry)}_`,
      catalogNumber: catalog.number,
    };
    const sizes = catalog.parts.map(
      ({ rows, spec }, at) => counts[at] ?? (rows ? rows[1] - rows[0] : (spec.rows ?? 0)),
    );
    const columns = read.length > 0 ? read : catalog.columns.filter(({ name }) => name === catalog.sources.get("z"));
    return catalog.parts.map((part, at) => ({
      ...part,
      read: columns,
      preparation,
      phases,
      rowsBefore: sum(sizes.slice(0, at)),
    }));
  });
  const bytes = sum(readings.map(({ catalog }) => catalog.bytes));
  const results: Sifted[] = [];
  const job = { stage: siftRedshifts, label, settings: keeping, inputs: parts, bytes };
  for await (const result of outputsOf(job, options)) results.push(result);
  return readings.flatMap(({ catalog }) => {
    const own = results.splice(0, catalog.parts.length);
    const fault = own.find((part) => part.fault)?.fault;
    if (fault) faults.add(inCatalog(catalog.entry, unpackError(fault)));
    return fault ? [] : [{ catalog, parts: own, ...own.reduce(addCounts, NO_COUNTS) }];
  });
}

function fullReading(
  { catalog, parts }: Outcome,
  plan: Homogenising,
  carried: readonly Carried[],
  { leastFlag }: Settings,
): Reading {
  const others = carried.map(({ name, kind, sourceIn }): Conversion => ({ name, kind, source: sourceIn(catalog) }));
  const isText = (source?: string): boolean =>
    catalog.columns.some(({ name, type }) => name === source && !/^(U?Int|Float)/.test(String(type)));
  const conversions = [...standardConversions(catalog), ...plan.conversions, ...others].map((one: Conversion) =>
    ["number", "flag"].includes(one.kind) && isText(one.source) ? { ...one, misfits: `_crd_misfits_${one.name}` } : one,
  );
  const early: Probes = Object.fromEntries([
    ...conversions.flatMap(({ name, misfits }) =>
      misfits
        ? [[`misfits ${name}`, { column: misfits, where: call("notna", column(misfits)), most: EXAMPLES }] as const]
        : [],
    ),
    ...[FLAG, TYPE].map(
      (name) =>
        [
          `null ${name}`,
          { column: name === FLAG ? "z_flag" : "survey", where: call("isna", column(name)), most: EXAMPLES },
        ] as const,
    ),
  ]);
  const late: Probes = {
    ra: { column: "ra", where: call("not", GOOD_POSITION.ra), most: EXAMPLES },
    dec: { column: "dec", where: call("not", GOOD_POSITION.dec), most: EXAMPLES },
    surveys: { column: "survey" },
    flags: { column: FLAG },
    ...sizeProbes(carried),
  };
  const cut: Step[] = leastFlag ? [{ do: "filter", code: call(">=", column(FLAG), constant(leastFlag)) }] : [];
  // A bad position fails the run. It is left out here only so that the rest can be checked.
  const placed: Step = { do: "filter", code: fold("and", Object.values(GOOD_POSITION), true) };
  const phases = [
    { steps: plan.steps, probes: early },
    { steps: cut, probes: late },
    { steps: [placed, assign("source", constant(catalog.entry.internal_name))], probes: {} },
  ];
  return { catalog, conversions, phases, counts: parts.map(({ rowsRead }) => rowsRead) };
}

function findFaults(
  catalog: SurveyCatalog,
  found: Tallies,
  rows: number,
  { paths }: Homogenising,
  faults: Faults,
): void {
  for (const [key, tally] of Object.entries(found))
    if (tally && key.startsWith("misfits "))
      faults.add(faultyRows(catalog, key.slice("misfits ".length), tally, "text that is not a number"));
  for (const [name, what] of Object.entries(POSITION_FAULTS)) {
    const tally = found[name];
    if (tally && !found[`misfits ${name}`]) faults.add(faultyRows(catalog, name, tally, what));
  }
  for (const [name, path] of paths) {
    const tally = found[`null ${name}`];
    const cause = name === FLAG ? "z_flag" : "survey";
    if (tally?.rows !== rows) continue;
    const why = path === "supplied" ? "" : `, since the rules give nothing for values such as ${examplesOf(tally)}`;
    const place = { file: catalog.file, column: catalog.sources.get(why ? cause : name) ?? cause };
    faults.add(inCatalog(catalog.entry, failure("INVALID_DATA", `${name} is null in every row${why}`, place)));
  }
}

function keepingOf(settings: Settings, carried: readonly Carried[], tmp: Store): Keeping {
  const isByPosition = settings.mode !== "concatenate";
  return {
    ...(isByPosition ? firstMeasure({}) : BY_NUMBER),
    store: tmp.spec,
    footprints: [settings.hasDp1 ? DP1 : undefined, settings.hasRubin ? RUBIN : undefined],
    isByPosition,
    last: { steps: [{ do: "select", columns: storedColumns(settings, carried) }], probes: {} },
  };
}

export async function prepareCatalogs(
  settings: Settings,
  output: Store,
  tmp: Store,
  options: ImportOptions,
  warn: Warn,
): Promise<Prepared> {
  const faults = new Faults();
  const glances: Reading[] = [];
  for (const [number, entry] of settings.catalogs.entries())
    try {
      const catalog = await openSurveyCatalog(entry, number, output, options, warn);
      const conversions = standardConversions(catalog).filter(({ name }) => DECIDING_COLUMNS.includes(name));
      glances.push({ catalog, conversions, phases: [{ steps: [], probes: DECIDING_PROBES }], counts: [] });
    } catch (error) {
      faults.add(inCatalog(entry, error));
    }
  const glanced = await sift("checking", glances, undefined, settings, faults, options);
  const plans = new Map(
    glanced.map(({ catalog, tallies }) => [catalog, homogenising(catalog, tallies, settings.rules, faults, warn)]),
  );
  const planOf = (catalog: SurveyCatalog): Homogenising => plans.get(catalog) as Homogenising;
  const carried = carriedColumns(settings, [...plans], faults, warn);
  const readings = glanced.map((outcome) => fullReading(outcome, planOf(outcome.catalog), carried, settings));
  const keeping = faults.count === 0 ? keepingOf(settings, carried, tmp) : undefined;
  const outcomes = await sift("preparing", readings, keeping, settings, faults, options);
  const catalogs = outcomes.map(({ catalog, parts, tallies }): CatalogSummary => {
    const rowsRead = sum(parts.map((part) => part.rowsRead));
    const rows = sum(parts.map((part) => part.rows));
    findFaults(catalog, tallies, rowsRead, planOf(catalog), faults);
    for (const message of new Set(parts.flatMap(({ warnings }) => warnings))) warn(message);
    return { name: catalog.entry.internal_name, rowsRead, rows, paths: Object.fromEntries(planOf(catalog).paths) };
  });
  faults.throwAny();

  for (const { name, rows, rowsRead } of catalogs)
    if (rows === 0)
      warn(`the catalog ${name} ${rowsRead === 0 ? "has no rows" : "has no rows left after the flag cut"}`);
  const design = { ...keepingOf(settings, carried, tmp), columns: storedColumns(settings, carried) };
  const spills = outcomes.flatMap(({ parts }) => parts);
  const spilled = await gather(design, spills, options);
  if (spilled.rows === 0)
    throw failure(
      "INVALID_DATA",
      settings.leastFlag ? "the flag cut leaves no rows in any catalog" : "the catalogs have no rows",
    );
  if (!settings.leastFlag) checkTotal("preparing", spilled.rows, sum(readings.flatMap(({ counts }) => counts)));
  return { ...spilled, ...outcomes.reduce(addCounts, NO_COUNTS), catalogs, carried };
}
