// Decides whether a scan should try its conditions before it decodes its other columns.
import { type Code, fold } from "@lsdb-ts/nested/steps";
import type { Column, ParquetScan } from "@lsdb-ts/wasm";

/** A screen's columns are decoded twice, which pays only if they are this small a share of all. */
const MOST_SHARE = 1 / 4;

function isFlat({ type }: Column): boolean {
  return typeof type === "string";
}

export function screenFor(columns: readonly Column[], conditions: readonly Code[] = []): ParquetScan["screen"] {
  const flat = columns.filter(isFlat);
  const readsOnlyFlat = (code: Code): boolean =>
    code.every((step) =>
      step.op === "column" ? flat.some(({ name }) => name === step.name) : step.op !== "subColumn",
    );
  const usable = conditions.filter(readsOnlyFlat);
  const read = flat.filter(({ name }) => usable.flat().some((step) => step.op === "column" && step.name === name));
  const isWorthwhile = flat.length < columns.length || read.length <= MOST_SHARE * columns.length;
  return read.length > 0 && isWorthwhile ? { columns: read, code: fold("and", usable, true) } : undefined;
}
