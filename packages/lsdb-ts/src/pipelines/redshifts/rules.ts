// Checks a rules file, and merges it with the shipped rules.

import { type Check, is } from "@lsdb-ts/wasm";
import { type ConfigChecker, isList, type KeyChecks } from "../config.js";
import { type Condition, type RedshiftRules, type SurveyRules, VALUE_TYPES } from "./rule-types.js";
import { SHIPPED_RULES } from "./shipped-rules.js";

export const FLAG = "z_flag_homogenized";
export const TYPE = "instrument_type_homogenized";
export const FLAGS = [0, 1, 2, 3, 4, 6];
export const TYPES = ["s", "g", "p"];

/** Surveys and flag words are in upper case, and types in lower. */
export type Rules = Required<Omit<RedshiftRules, "extend_shipped">>;

function recordOf({ expected, test }: Check): Check {
  return is.custom(
    `a map whose values are each ${expected}`,
    (value) => is.record.test(value) && Object.values(value as object).every(test),
  );
}

const CHECKS: KeyChecks<RedshiftRules> = {
  extend_shipped: is.flag,
  tiebreaking_priority: is.custom(
    "a list of one or more columns",
    (value) => is.names.test(value) && (value as string[]).length > 0,
  ),
  instrument_type_priority: recordOf(is.finite),
  delta_z_threshold: is.nonNegative,
  crossmatch_radius_arcsec: is.custom(
    "a number above 0, up to 3600",
    (value) => is.positive.test(value) && Number(value) <= 3600,
  ),
  save_expr_columns: is.flag,
  expr_column_schema: recordOf(is.oneOf(...VALUE_TYPES)),
  z_flag_text: recordOf(recordOf(is.finite)),
  translation_rules: is.record,
};

/** These tune the Python pipeline's partitions and diagnostics. Here every pair within the radius is linked. */
const IGNORED =
  /^(crossmatch_(n_neighbors|saturation_|geometry_)|margin_|validate_|repartition_|prepared_partition_size|dedup_)/;

function recased<Value>(
  record: Readonly<Record<string, Value>>,
  change = (key: string): string => key.toUpperCase(),
): Record<string, Value> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [change(key.trim()), value]));
}

function checkTranslation(checker: ConfigChecker, path: string, given: object, isFlag: boolean): void {
  const isValue = is.oneOf(...(isFlag ? FLAGS : TYPES), null);
  for (const [key, value] of Object.entries(given)) {
    if (key !== "conditions") {
      if (isFlag && key !== "default" && (key.trim() === "" || !Number.isFinite(Number(key))))
        checker.refuse(
          `${path} has the key "${key}"; it takes numbers, default and conditions, and words go under z_flag_text`,
        );
      else checker.passes(`${path}.${key}`, value, isValue);
    } else if (checker.passes(`${path}.conditions`, value ?? [], isList))
      for (const [at, condition] of ((value ?? []) as object[]).entries()) {
        const where = `${path}.conditions[${at}]`;
        checker.section<Condition<unknown>>(
          where,
          condition,
          { expr: is.name, value: isValue },
          { required: ["expr"] },
        );
        if (is.record.test(condition) && !("value" in condition)) checker.refuse(`${where}.value is missing`);
      }
  }
}

export function checkRules(checker: ConfigChecker, given: unknown = SHIPPED_RULES): Rules {
  const isExtension = Boolean((given as RedshiftRules | null)?.extend_shipped);
  const required = isExtension ? [] : (["tiebreaking_priority", "instrument_type_priority"] as const);
  const { extend_shipped: extend, ...own } = checker.section<RedshiftRules>("", given, CHECKS, {
    required,
    ignored: IGNORED,
  });
  const surveys = Object.entries(own.translation_rules ?? {}).map(([name, rules]) => {
    const path = `translation_rules.${name}`;
    const checked = checker.section<SurveyRules>(path, rules, {
      z_flag_translation: is.record,
      instrument_type_translation: is.record,
    });
    for (const [key, translation] of Object.entries(checked))
      checkTranslation(checker, `${path}.${key}`, translation, key === "z_flag_translation");
    return [name, checked] as const;
  });
  const base = extend ? SHIPPED_RULES : {};
  const merged = { ...base, ...own };
  const words = Object.entries({ ...SHIPPED_RULES.z_flag_text, ...recased(own.z_flag_text ?? {}) });
  return {
    tiebreaking_priority: [...new Set(merged.tiebreaking_priority)],
    instrument_type_priority: recased(merged.instrument_type_priority ?? {}, (key) => key.toLowerCase()),
    delta_z_threshold: merged.delta_z_threshold ?? 0,
    crossmatch_radius_arcsec: merged.crossmatch_radius_arcsec ?? 0.75,
    save_expr_columns: merged.save_expr_columns ?? false,
    expr_column_schema: merged.expr_column_schema ?? {},
    z_flag_text: Object.fromEntries(words.map(([name, numbers]) => [name, recased(numbers)])),
    translation_rules: { ...base.translation_rules, ...recased(Object.fromEntries(surveys)) },
  };
}
