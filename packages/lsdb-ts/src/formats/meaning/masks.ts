// astropy stores a masked column `x` as its values and a column of flags, `x.mask`.
import type { Column } from "@lsdb-ts/wasm";
import type { Mask, MeantColumns } from "./derivations.js";

export const MASK_SUFFIX = ".mask";

export function isFlags({ type }: Column): boolean {
  return type === "Boolean" || (typeof type === "object" && "list" in type && type.list === "Boolean" && !!type.size);
}

export function masksAmong(columns: readonly Column[]): Mask[] {
  const byName = new Map(columns.map((column) => [column.name, column]));
  return columns.flatMap(({ name }) => {
    const flags = byName.get(name + MASK_SUFFIX);
    return flags && isFlags(flags) ? [{ column: name, flags }] : [];
  });
}

/** Applies the masks, and leaves out their own columns unless one of the `mentions` has their name in it. */
export function withMasks<Table extends MeantColumns>(
  table: Table,
  masks: readonly Mask[],
  mentions: readonly string[],
): Table {
  if (masks.length === 0) return table;
  const isNamed = (name: string): boolean => mentions.some((text) => text.toLowerCase().includes(name.toLowerCase()));
  const hidden = new Set(masks.map(({ flags }) => flags.name).filter((name) => !isNamed(name)));
  const isShown = table.columns.map(({ name }) => !hidden.has(name));
  const columns = table.columns.filter((_, at) => isShown[at]);
  return { ...table, masks, columns, evidence: table.evidence?.filter((_, at) => isShown[at]) };
}
