// Columns that a dataset keeps in the names of its folders, as in `band=g/part0.parquet`.
import { percentDecoded } from "@lsdb-ts/store";
import type { Column } from "@lsdb-ts/wasm";
import { constant } from "../expression/program.js";
import type { Step } from "../steps/step.js";

const NULL_VALUE = "__HIVE_DEFAULT_PARTITION__";
/** HATS puts its partitions in such folders, and they are no data. */
const PARTITION_KEYS = /^(Norder|Dir|Npix)$/;

function valuesIn(path: string): Map<string, string | null> {
  const pairs = path
    .split("/")
    .slice(0, -1)
    .map((folder) => /^([^=]+)=(.*)$/s.exec(folder) ?? []);
  const values = new Map<string, string | null>();
  for (const [, key, value = ""] of pairs)
    if (key !== undefined && !PARTITION_KEYS.test(key))
      values.set(percentDecoded(key), value === NULL_VALUE ? null : percentDecoded(value));
  return values;
}

/** Returns the narrowest type that gives every value back as it is written, and the values in it. */
function typeOf(texts: readonly string[]): readonly [type: string, parse: (text: string) => unknown] {
  const isInt64 = (text: string): boolean =>
    /^(0|-?[1-9]\d*)$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text);
  const isDecimal = (text: string): boolean => /^-?(0|[1-9]\d*)(\.\d+)?$/.test(text) && text.length <= 16;
  if (texts.every(isInt64)) return ["Int64", BigInt];
  return texts.every(isDecimal) ? ["Float64", Number] : ["Utf8", String];
}

export interface FolderColumn {
  readonly column: Column;
  /** Gives a file's rows the column. */
  readonly step: Step;
}

/** Returns the columns of each file. `paths` start below the folder that the files share. */
export function folderColumns(paths: readonly string[]): FolderColumn[][] {
  const values = paths.map(valuesIn);
  const keys = [...new Set(values.flatMap((own) => [...own.keys()]))];
  const types = keys.map((name) => [name, ...typeOf(values.flatMap((own) => own.get(name) ?? []))] as const);
  return values.map((own) =>
    types.map(([name, type, parse]) => {
      const text = own.get(name) ?? null;
      return {
        column: { name, type },
        step: { do: "assign", name, code: constant(text === null ? null : parse(text)) },
      };
    }),
  );
}
