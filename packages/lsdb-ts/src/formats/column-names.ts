// In a plain table, a name may be given in any letter case.
import { type Column, explodedNames, unknownColumn } from "@lsdb-ts/wasm";

/** The name itself, or else the only one that differs from it just in case. */
export function spelledIn(names: readonly string[], name: string): string | undefined {
  if (names.includes(name)) return name;
  const [found, ...others] = names.filter((own) => own.toLowerCase() === name.toLowerCase());
  return others.length === 0 ? found : undefined;
}

export function ownName(columns: readonly Column[], name: string, file?: string): string {
  const found = spelledIn(explodedNames(columns), name);
  if (found === undefined) throw unknownColumn(name, columns, file);
  return found;
}
