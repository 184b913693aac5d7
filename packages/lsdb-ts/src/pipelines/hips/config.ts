// What a HiPS config may say. Its keys are those of hipscatalog-gen.
import { isLocation, type Location, type StorageChoice, storeAt } from "@lsdb-ts/store";
import { is, parseBytes } from "@lsdb-ts/wasm";
import type { Warn } from "../../catalog/state.js";
import { ConfigChecker, Faults, type KeyChecks, MEANING_CHECKS, readYaml, type StatedMeaning } from "../config.js";
import { isBinCount, type RangeMode } from "../selection/window.js";

const MODES = ["mag_global", "score_global", "score_density_hybrid"] as const;
export type Mode = (typeof MODES)[number];
export const FIXED_DEPTHS = [1, 2, 3] as const;
type PerDepth<Prefix extends string> = { readonly [Key in `${Prefix}${(typeof FIXED_DEPTHS)[number]}`]?: number };

interface Defaults extends PerDepth<"density_bias_n"> {
  readonly hist_nbins?: number;
  readonly adaptive_range?: RangeMode;
  readonly order_desc?: boolean;
  readonly tie_column?: string;
  readonly keep_invalid_values?: boolean;
}

export interface ModeKeys extends Defaults, PerDepth<"n_">, PerDepth<"k_"> {
  readonly mag_column?: string;
  readonly flux_column?: string;
  readonly mag_offset?: number;
  readonly mag_min?: number;
  readonly mag_max?: number;
  readonly score_column?: string;
  readonly score_min?: number;
  readonly score_max?: number;
  readonly density_up_to_depth?: number;
  /** Puts rows that the quotas leave over in the deepest level. */
  readonly keep_leftovers?: boolean;
}

export interface HipsConfig {
  readonly input: {
    readonly paths: Location | readonly Location[];
    readonly format?: string;
    readonly header?: boolean;
    readonly ascii_format?: string;
  } & StatedMeaning;
  readonly columns: {
    readonly ra: string | number;
    readonly dec: string | number;
    readonly keep?: readonly (string | number)[];
  };
  readonly algorithm: {
    readonly selection_mode: Mode;
    readonly level_limit: number;
    readonly moc_order?: number;
    readonly selection_defaults?: Defaults;
  } & { readonly [Name in Mode]?: ModeKeys };
  readonly cluster?: {
    readonly mode?: "local" | "slurm";
    readonly n_workers?: number;
    readonly threads_per_worker?: number;
    readonly memory_per_worker?: string | number;
  };
  readonly output: {
    readonly out_dir: Location;
    readonly cat_name: string;
    readonly overwrite?: boolean;
    readonly target?: string;
    readonly creator_did?: string;
    readonly obs_title?: string;
  };
}

/** A checked config, with the chosen mode's keys over the defaults. */
export interface Settings extends HipsConfig {
  readonly keys: ModeKeys;
}

const perDepth = <Prefix extends string>(prefix: Prefix, check: typeof is.flag): KeyChecks<PerDepth<Prefix>> =>
  Object.fromEntries(FIXED_DEPTHS.map((depth) => [`${prefix}${depth}`, check])) as KeyChecks<PerDepth<Prefix>>;
const isColumn = is.either(is.name, is.integer(1));
const isAnyCase = (...words: string[]): typeof is.flag =>
  is.custom(words.join(" or "), (value) => words.includes(String(value).toLowerCase()));

const DEFAULT_CHECKS: KeyChecks<Defaults> = {
  hist_nbins: isBinCount,
  adaptive_range: is.oneOf("complete", "hist_peak"),
  order_desc: is.flag,
  tie_column: is.name,
  keep_invalid_values: is.flag,
  ...perDepth(
    "density_bias_n",
    is.custom("a number from 0 to 1", (value) => is.nonNegative.test(value) && Number(value) <= 1),
  ),
};
const COMMON = { ...DEFAULT_CHECKS, ...perDepth("n_", is.integer(0)), ...perDepth("k_", is.integer(0)) };
const SCORED = { ...COMMON, score_column: is.name, score_min: is.finite, score_max: is.finite };
const MODE_CHECKS: Readonly<Record<Mode, Partial<KeyChecks<ModeKeys>>>> = {
  mag_global: {
    ...COMMON,
    mag_column: is.name,
    flux_column: is.name,
    mag_offset: is.finite,
    mag_min: is.finite,
    mag_max: is.finite,
  },
  score_global: SCORED,
  score_density_hybrid: { ...SCORED, density_up_to_depth: is.integer(1), keep_leftovers: is.flag },
};

function checkMode(checker: ConfigChecker, mode: Mode, algorithm: Partial<HipsConfig["algorithm"]>): ModeKeys {
  const path = `algorithm.${mode}`;
  const keys: ModeKeys = {
    ...checker.section<Defaults>("algorithm.selection_defaults", algorithm.selection_defaults, DEFAULT_CHECKS),
    ...checker.section<ModeKeys>(path, algorithm[mode], MODE_CHECKS[mode] as KeyChecks<ModeKeys>, {
      required: mode === "mag_global" ? [] : ["score_column"],
    }),
  };
  const min = keys.mag_min ?? keys.score_min;
  const max = keys.mag_max ?? keys.score_max;
  const given = (family: "n" | "k"): number[] =>
    FIXED_DEPTHS.filter((depth) => keys[`${family}_${depth}`] !== undefined);
  const rules: [isBroken: boolean, reason: string][] = [
    [mode === "mag_global" && !keys.mag_column === !keys.flux_column, "give exactly one of mag_column and flux_column"],
    [keys.flux_column !== undefined && keys.mag_offset === undefined, "flux_column needs mag_offset"],
    [min !== undefined && max !== undefined && min >= max, `the window from ${min} to ${max} holds nothing`],
    [
      keys.keep_invalid_values === true && keys.adaptive_range === "hist_peak",
      "keep_invalid_values cannot be used with hist_peak",
    ],
    [given("n").length > 0 && given("k").length > 0, "give n_1 to n_3 or k_1 to k_3, not both"],
    [
      [given("n"), given("k")].some((depths) => depths.some((depth, at) => depth !== at + 1)),
      "a depth's n or k needs those of the depths above it",
    ],
  ];
  for (const [isBroken, reason] of rules) if (isBroken) checker.refuse(`${path}: ${reason}`);
  return keys;
}

export async function settingsOf(
  given: HipsConfig | string | URL,
  options: StorageChoice,
  warn: Warn,
): Promise<Settings> {
  const store = typeof given === "string" || given instanceof URL ? storeAt(given, options) : undefined;
  const faults = new Faults();
  const checker = new ConfigChecker(faults, store?.describe(), warn);
  const blocks = { input: is.record, columns: is.record, algorithm: is.record, cluster: is.record, output: is.record };
  const config = checker.section<HipsConfig>("", store ? await readYaml(store) : given, blocks);
  const input = checker.section<HipsConfig["input"]>(
    "input",
    config.input,
    {
      paths: is.custom(
        "a path or a list of them",
        (value) => [value].flat().length > 0 && [value].flat().every(isLocation.test),
      ),
      format: isAnyCase("parquet", "csv", "tsv", "hats", "fits", "votable", "ecsv", "hdf5", "arrow"),
      header: is.flag,
      ascii_format: isAnyCase("csv", "tsv"),
      ...MEANING_CHECKS,
    },
    { required: ["paths"] },
  );
  const keep = is.custom("a list of columns", (value) => Array.isArray(value) && value.every(isColumn.test));
  const columns = checker.section<HipsConfig["columns"]>(
    "columns",
    config.columns,
    { ra: isColumn, dec: isColumn, keep },
    { required: ["ra", "dec"] },
  );
  const algorithm = checker.section<HipsConfig["algorithm"]>(
    "algorithm",
    config.algorithm,
    {
      selection_mode: is.oneOf(...MODES),
      level_limit: is.integer(4, 11),
      moc_order: is.integer(0),
      selection_defaults: is.record,
      mag_global: is.record,
      score_global: is.record,
      score_density_hybrid: is.record,
    },
    { required: ["selection_mode", "level_limit"] },
  );
  const cluster = checker.section<Required<HipsConfig>["cluster"]>(
    "cluster",
    config.cluster,
    {
      mode: is.oneOf("local", "slurm"),
      n_workers: is.integer(1),
      threads_per_worker: is.integer(1),
      memory_per_worker: is.custom('a size, such as "2GB"', (value) => (parseBytes(String(value)) ?? 0) > 0),
    },
    { ignored: /^(slurm|diagnostics_mode|low_memory_mode|persist_ddfs|avoid_computes_wherever_possible)$/ },
  );
  const output = checker.section<HipsConfig["output"]>(
    "output",
    config.output,
    {
      out_dir: isLocation,
      cat_name: is.name,
      overwrite: is.flag,
      target: is.text,
      creator_did: is.name,
      obs_title: is.text,
    },
    { required: ["out_dir", "cat_name"] },
  );
  const keys = algorithm.selection_mode && checkMode(checker, algorithm.selection_mode, algorithm);
  faults.throwAny();
  return { input, columns, algorithm, cluster, output, keys } as Settings;
}
