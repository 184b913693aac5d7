// What a run's config may say. Its keys are those of LIneA's pipeline.

import { isLocation, type Location, type StorageChoice, type Store, storeAt } from "@lsdb-ts/store";
import { is } from "@lsdb-ts/wasm";
import type { Warn } from "../../catalog/state.js";
import {
  besideConfig,
  ConfigChecker,
  Faults,
  inputPath,
  isList,
  isRelative,
  type KeyChecks,
  MEANING_CHECKS,
  placeOf,
  readYaml,
  type StatedMeaning,
} from "../config.js";
import { type RedshiftRules, VALUE_TYPES, type ValueType } from "./rule-types.js";
import { checkRules, FLAG, type Rules, TYPE } from "./rules.js";

export const STANDARD = ["id", "ra", "dec", "z", "z_flag", "z_err", "instrument_type", "survey"] as const;
export const DP1 = "is_in_DP1_fields";
export const RUBIN = "is_in_rubin_footprint";
const RESERVED: readonly string[] = [
  "CRD_ID",
  ...STANDARD,
  "source",
  "tie_result",
  DP1,
  RUBIN,
  "compared_to",
  FLAG,
  TYPE,
  "group_id",
];

const MODES = ["concatenate", "concatenate_and_mark_duplicates", "concatenate_and_remove_duplicates"] as const;
const TIE_TREATMENTS = ["remove_all", "keep_all", "draw_one"] as const;
const FORMATS = ["parquet", "csv", "fits", "hdf5"] as const;
const RULES_FILE = "flags_translation.yaml";

type Association = { readonly [Name in (typeof STANDARD)[number]]?: string | null };

export interface CatalogEntry extends StatedMeaning {
  readonly path: Location;
  /** Digits, an underscore and any text. The digits go into each row's `CRD_ID`. */
  readonly internal_name: string;
  /** The file's column for each standard name. */
  readonly columns?: Association;
}

interface Extra {
  readonly source?: string;
  readonly type: ValueType;
}

interface Parameters {
  readonly combine_type?: (typeof MODES)[number];
  readonly tie_treatment_option?: (typeof TIE_TREATMENTS)[number];
  /** For `draw_one`. By default 0. */
  readonly seed?: number;
  readonly z_flag_homogenized_value_to_cut?: number;
  readonly extra_columns?: Readonly<Record<string, ValueType | Extra>>;
  readonly insert_DP1_footprint_flag?: boolean;
  readonly insert_rubin_footprint_flag?: boolean;
  readonly flags_translation_file?: Location;
  /** Instead of a file. */
  readonly rules?: RedshiftRules;
}

export interface RedshiftConfig {
  readonly inputs: { readonly specz: readonly CatalogEntry[] };
  readonly output_name?: string;
  readonly description?: string;
  readonly output_root_dir?: string;
  readonly output_dir?: Location;
  readonly output_format?: (typeof FORMATS)[number];
  readonly param?: Parameters;
}

/** A config with every default filled in. */
export interface Settings {
  readonly catalogs: readonly CatalogEntry[];
  readonly name: string;
  readonly description?: string;
  readonly folder: Store;
  readonly format: (typeof FORMATS)[number];
  readonly mode: (typeof MODES)[number];
  readonly ties: (typeof TIE_TREATMENTS)[number];
  readonly seed: number;
  readonly leastFlag?: number;
  readonly extras: ReadonlyMap<string, Required<Extra>>;
  readonly hasDp1: boolean;
  readonly hasRubin: boolean;
  readonly rules: Rules;
}

const isAnything = is.custom("anything", () => true);

const CHECKS: KeyChecks<RedshiftConfig> = {
  inputs: is.record,
  output_name: is.custom(
    "a name that a file can have",
    (value) => typeof value === "string" && /^[^\\/:*?"<>|\p{Cc}.][^\\/:*?"<>|\p{Cc}]*$/u.test(value),
  ),
  description: is.text,
  output_root_dir: is.text,
  output_dir: is.either(isLocation, is.text),
  output_format: is.oneOf(...FORMATS),
  param: is.record,
};

const PARAMETER_CHECKS: KeyChecks<Parameters> = {
  combine_type: is.oneOf(...MODES),
  tie_treatment_option: isAnything,
  seed: is.integer(0),
  z_flag_homogenized_value_to_cut: isAnything,
  extra_columns: is.record,
  insert_DP1_footprint_flag: is.flag,
  insert_rubin_footprint_flag: is.flag,
  flags_translation_file: isLocation,
  rules: is.record,
};

const ENTRY_CHECKS: KeyChecks<CatalogEntry> = {
  path: isLocation,
  internal_name: is.custom(
    'digits, "_" and a name, as in "001_2dfgrs"',
    (value) => typeof value === "string" && /^\d+_/.test(value),
  ),
  columns: is.record,
  ...MEANING_CHECKS,
};

const ASSOCIATION_CHECKS = Object.fromEntries(STANDARD.map((name) => [name, is.text])) as KeyChecks<Association>;

export function digitsOf({ internal_name: name }: CatalogEntry): string {
  return name.slice(0, name.indexOf("_"));
}

function checkCatalogs(checker: ConfigChecker, inputs: unknown): CatalogEntry[] {
  const { specz } = checker.section<RedshiftConfig["inputs"]>(
    "inputs",
    inputs,
    { specz: isList },
    { required: ["specz"] },
  );
  if (specz && specz.length < 2) checker.refuse(`inputs.specz must list two or more catalogs, not ${specz.length}`);
  const catalogs = (specz ?? []).flatMap((given, at) => {
    const where = `inputs.specz[${at}]`;
    const { path, internal_name, columns, frame, units, na_values } = checker.section<CatalogEntry>(
      where,
      given,
      ENTRY_CHECKS,
      {
        required: ["path", "internal_name"],
        ignored: /^format$/,
      },
    );
    const named = Object.entries(checker.section<Association>(`${where}.columns`, columns, ASSOCIATION_CHECKS));
    const associated = Object.fromEntries(named.filter(([, column]) => !/^(null)?$/i.test(column?.trim() ?? "")));
    return path && internal_name ? [{ path, internal_name, columns: associated, frame, units, na_values }] : [];
  });
  for (const catalog of catalogs) {
    const first = catalogs.find((other) => digitsOf(other) === digitsOf(catalog));
    if (first !== catalog)
      checker.refuse(
        `"${first?.internal_name}" and "${catalog.internal_name}" start with the same digits, so their rows would share ids`,
      );
  }
  return catalogs;
}

function checkExtras(checker: ConfigChecker, extras: Parameters["extra_columns"] = {}): Settings["extras"] {
  const checks = { source: is.name, type: is.oneOf(...VALUE_TYPES) };
  return new Map(
    Object.entries(extras).map(([name, given]) => {
      const where = `param.extra_columns.${name}`;
      if (RESERVED.includes(name) || /^$|^_(row$|healpix_29$|crd_)/.test(name))
        checker.refuse(`${where}: the result has a column of that name already`);
      const { source = name, type = "str" } = checker.section<Extra>(
        where,
        typeof given === "string" ? { type: given } : given,
        checks,
        { required: ["type"] },
      );
      return [name, { source, type }];
    }),
  );
}

/** The usual file may be absent, since its rules are shipped. */
async function rulesFile(
  chosen: Location,
  config: string | URL | undefined,
  options: StorageChoice,
): Promise<Store | undefined> {
  if (config === undefined && chosen === RULES_FILE) return undefined;
  const store = storeAt(config !== undefined && isRelative(chosen) ? besideConfig(config, chosen) : chosen, options);
  return chosen === RULES_FILE && !(await store.kindOf()) ? undefined : store;
}

export async function settingsOf(
  given: RedshiftConfig | string | URL,
  options: StorageChoice,
  warn: Warn,
): Promise<Settings> {
  const path = typeof given === "string" || given instanceof URL ? given : undefined;
  const store = path === undefined ? undefined : storeAt(path, options);
  const faults = new Faults();
  const checker = new ConfigChecker(faults, store?.describe(), warn);
  const config = checker.section<RedshiftConfig>("", store ? await readYaml(store) : given, CHECKS, {
    ignored: /^executor$/,
  });
  const param = checker.section<Parameters>("param", config.param, PARAMETER_CHECKS);
  const entries = checkCatalogs(checker, config.inputs);
  const extras = checkExtras(checker, param.extra_columns);
  if (param.rules && param.flags_translation_file)
    checker.refuse("give param.rules or param.flags_translation_file, not both");

  const file = param.rules ? undefined : await rulesFile(param.flags_translation_file ?? RULES_FILE, path, options);
  const written = file ? await readYaml(file).catch((error: unknown) => void faults.add(error)) : param.rules;
  const rules = checkRules(new ConfigChecker(faults, file?.describe() ?? "param.rules", warn), written);
  for (const name of rules.tiebreaking_priority)
    if (
      (RESERVED.includes(name) && !["z", "z_flag", "z_err", "ra", "dec", FLAG, TYPE].includes(name)) ||
      extras.get(name)?.type === "str"
    )
      checker.refuse(`tiebreaking_priority lists "${name}", which is not a number of the input`);
  faults.throwAny();

  const { tie_treatment_option: treatment = "remove_all", z_flag_homogenized_value_to_cut: cut } = param;
  const ties = TIE_TREATMENTS.find((known) => known === treatment);
  const leastFlag = [1, 2, 3, 4, 5, 6].find((flag) => String(flag) === String(cut));
  if (!ties) checker.warn(`tie_treatment_option is none of ${TIE_TREATMENTS.join(", ")}, so remove_all is used`);
  if (cut !== undefined && !leastFlag)
    checker.warn("z_flag_homogenized_value_to_cut is not a whole number from 1 to 6, so no rows are cut");
  const { output_root_dir: root = ".", output_dir: folder = "outputs" } = config;
  return {
    catalogs: await Promise.all(
      entries.map(async (entry) => ({ ...entry, path: await inputPath(entry.path, path, options) })),
    ),
    name: config.output_name ?? "crd",
    description: config.description,
    folder: storeAt(
      isRelative(folder) ? (/^\.?$/.test(root) ? folder || "." : `${root.replace(/\/$/, "")}/${folder}`) : folder,
      options,
    ),
    format: config.output_format ?? "parquet",
    mode: param.combine_type ?? "concatenate_and_mark_duplicates",
    ties: ties ?? "remove_all",
    seed: param.seed ?? 0,
    leastFlag,
    extras,
    hasDp1: param.insert_DP1_footprint_flag ?? false,
    hasRubin: param.insert_rubin_footprint_flag ?? true,
    rules,
  };
}

/** A config that repeats the run from any folder. */
export function configOf(settings: Settings, rulesName: string, options: StorageChoice): RedshiftConfig {
  return {
    output_name: settings.name,
    description: settings.description,
    output_dir: placeOf(settings.folder),
    output_format: settings.format,
    inputs: { specz: settings.catalogs.map((entry) => ({ ...entry, path: placeOf(storeAt(entry.path, options)) })) },
    param: {
      combine_type: settings.mode,
      tie_treatment_option: settings.ties,
      seed: settings.seed,
      z_flag_homogenized_value_to_cut: settings.leastFlag,
      extra_columns: Object.fromEntries(settings.extras),
      insert_DP1_footprint_flag: settings.hasDp1,
      insert_rubin_footprint_flag: settings.hasRubin,
      flags_translation_file: rulesName,
    },
  };
}
