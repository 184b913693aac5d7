// Chooses, once for a whole catalog, how it gets its common flag and type: supplied, inferred or translated.

import { type Code, call, constant, isIn, type Step } from "@lsdb-ts/nested/steps";
import { failure, LsdbError, type Place, suggestion } from "@lsdb-ts/wasm";
import type { Warn } from "../../catalog/state.js";
import { assign, column } from "../../plan/steps.js";
import type { Faults } from "../config.js";
import { FLAG, FLAGS, type Rules, TYPE, TYPES } from "./rules.js";
import { BY_PROBABILITY } from "./shipped-rules.js";
import type { Conversion } from "./stages.js";
import { STANDARD_KINDS, type SurveyCatalog } from "./survey-catalog.js";
import type { Probes, Tallies, Tally } from "./tallies.js";
import { Translator } from "./translate.js";

export const EXAMPLES = 5;
const OWN_TYPE = "_crd_type";

export function inCatalog({ internal_name: name }: SurveyCatalog["entry"], error: unknown, file?: string): unknown {
  if (!(error instanceof LsdbError)) return error;
  const place: Place = { file: error.file ?? file, row: error.row, column: error.column };
  return failure(error.code, `in the catalog ${name}, ${error.reason}`, place, error.cause);
}

export function examplesOf({ values }: Pick<Tally, "values">): string {
  return values
    .slice(0, EXAMPLES)
    .map(([value]) => (value === null ? "null" : JSON.stringify(value.slice(0, 60))))
    .join(", ");
}

/** `what` completes "3 rows have …". */
export function faultyRows(catalog: SurveyCatalog, name: string, tally: Tally, what: string): unknown {
  const reason = `${tally.rows === 1 ? "1 row has" : `${tally.rows} rows have`} ${what}, such as ${examplesOf(tally)}`;
  const place = { file: catalog.file, row: tally.firstRow, column: catalog.sources.get(name) ?? name };
  return inCatalog(catalog.entry, failure("INVALID_DATA", reason, place));
}

export function standardConversions({ sources }: SurveyCatalog): Conversion[] {
  const standard = [...STANDARD_KINDS].map(([name, kind]) => ({ name, kind, source: sources.get(name) }));
  return [...standard, { name: OWN_TYPE, kind: "lower", source: sources.get("type") }];
}

const outside = (name: string, allowed: readonly unknown[]): Code =>
  call("and", call("notna", column(name)), call("not", isIn(column(name), allowed)));
const flagIs = (comparison: string, bound: number): Code => call(comparison, column("z_flag"), constant(bound));

/** The columns and counts that the choice needs. */
export const DECIDING_COLUMNS = ["survey", "z_flag", FLAG, TYPE, OWN_TYPE];
export const DECIDING_PROBES: Probes = {
  surveys: { column: "survey" },
  [FLAG]: { column: FLAG, where: outside(FLAG, FLAGS), most: EXAMPLES },
  [TYPE]: { column: TYPE, where: outside(TYPE, TYPES), most: EXAMPLES },
  fractions: { column: "z_flag", where: call("and", flagIs(">", 0), flagIs("<", 1)), most: 0 },
  nonFractions: { column: "z_flag", where: call("or", flagIs("<", 0), flagIs(">", 1)), most: 0 },
  types: { column: OWN_TYPE, where: call("notna", column(OWN_TYPE)), most: 0 },
  nonTypes: { column: OWN_TYPE, where: outside(OWN_TYPE, TYPES), most: 0 },
};

export interface Homogenising {
  readonly steps: readonly Step[];
  readonly conversions: readonly (Conversion & { readonly ruleName: string })[];
  /** The columns that should now have values, with the path that each took. */
  readonly paths: ReadonlyMap<string, "supplied" | "inferred" | "translated">;
}

function listedSurveys(catalog: SurveyCatalog, { values }: Tally, rules: Rules): string[] {
  const { file, sources } = catalog;
  const advice = `or supply ${FLAG} and ${TYPE}`;
  if (!sources.has("survey"))
    throw failure(
      "UNKNOWN_COLUMN",
      `there is no survey column, so its flags cannot be translated; name one under "columns", ${advice}`,
      { file, column: "survey" },
    );
  const unlisted = values.filter(([name]) => name === null || !Object.hasOwn(rules.translation_rules, name));
  if (unlisted.length === 0) return values.map(([name]) => name as string);
  const rows = unlisted.reduce((total, [, count]) => total + count, 0);
  const near = suggestion(unlisted.find(([name]) => name)?.[0] ?? "", Object.keys(rules.translation_rules));
  const reason = `no rules are listed for the survey of ${rows} of its rows: ${examplesOf({ values: unlisted })}`;
  throw failure("INVALID_DATA", `${reason}; add them to a rules file, ${advice}${near}`, {
    file,
    column: sources.get("survey"),
  });
}

export function homogenising(
  catalog: SurveyCatalog,
  found: Tallies,
  rules: Rules,
  faults: Faults,
  warn: Warn,
): Homogenising {
  const translator = new Translator(catalog);
  const steps: Step[] = [];
  const paths = new Map<string, "supplied" | "inferred" | "translated">();
  const translate = (target: string): Step[] => {
    const surveys = listedSurveys(catalog, found.surveys ?? { rows: 0, values: [] }, rules);
    return surveys.flatMap((survey) => {
      const own =
        rules.translation_rules[survey]?.[target === FLAG ? "z_flag_translation" : "instrument_type_translation"];
      try {
        return translator.steps(target, own ?? {}, surveys.length > 1 ? survey : undefined);
      } catch (error) {
        if (!(error instanceof LsdbError)) throw error;
        throw failure(error.code, `a rule of ${survey} cannot be applied: ${error.reason}`, { column: error.column });
      }
    });
  };
  for (const target of [FLAG, TYPE].filter((name) => rules.tiebreaking_priority.includes(name))) {
    const isSupplied = catalog.sources.has(target);
    const wrong = found[target];
    const isInferred = target === FLAG ? found.fractions && !found.nonFractions : found.types && !found.nonTypes;
    try {
      if (wrong)
        faults.add(
          faultyRows(catalog, target, wrong, `a value other than ${(target === FLAG ? FLAGS : TYPES).join(", ")}`),
        );
      if (isSupplied) paths.set(target, "supplied");
      else if (!isInferred) steps.push(...translate(target));
      else if (target === FLAG) steps.push(...translator.steps(FLAG, BY_PROBABILITY));
      else steps.push(assign(TYPE, column(OWN_TYPE)), assign("instrument_type", column(OWN_TYPE)));
      if (!isSupplied) paths.set(target, isInferred ? "inferred" : "translated");
    } catch (error) {
      faults.add(inCatalog(catalog.entry, error, catalog.file));
    }
  }
  for (const name of [...translator.absent].filter((own) => own !== FLAG && own !== TYPE))
    warn(
      `in the catalog ${catalog.entry.internal_name}, the rules read ${name}, but ${catalog.file} has no such column, so it counts as null in every row; if it has another name there, give that under "columns"`,
    );
  return { steps, paths, conversions: [...translator.conversions.values()] };
}
