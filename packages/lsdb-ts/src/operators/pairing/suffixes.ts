import { type Column, failure, namesOf } from "@lsdb-ts/wasm";
import { INDEX_COLUMN } from "../../sky/pixel.js";

export type SuffixMethod = "all_columns" | "overlapping_columns";

export interface Naming {
  readonly suffixes: readonly [left: string, right: string];
  readonly suffixMethod: SuffixMethod;
}

export type Renamers = Record<"left" | "right", (name: string) => string>;

export function defaultSuffixes(leftName: string, rightName: string): [string, string] {
  return leftName === rightName ? ["", "_right"] : [`_${leftName}`, `_${rightName}`];
}

/** How each side's columns are named in a result that also has the columns `extras`. */
export function renamers(
  left: readonly Column[],
  right: readonly Column[],
  extras: readonly string[],
  { suffixes, suffixMethod }: Naming,
): Renamers {
  const renamer = (suffix: string, others: readonly Column[]): ((name: string) => string) => {
    const taken = new Set([...namesOf(others), ...extras]);
    return (name) => (suffixMethod === "all_columns" || taken.has(name) ? name + suffix : name);
  };
  const rename = { left: renamer(suffixes[0], right), right: renamer(suffixes[1], left) };
  const seen = new Set([INDEX_COLUMN]);
  for (const name of [...namesOf(left).map(rename.left), ...namesOf(right).map(rename.right), ...extras]) {
    if (seen.has(name))
      throw failure("INVALID_ARGUMENT", "the result would have this column twice; choose other suffixes", {
        column: name,
      });
    seen.add(name);
  }
  return rename;
}
