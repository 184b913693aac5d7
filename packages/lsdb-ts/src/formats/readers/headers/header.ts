// What a text format with a header of its own says of its table.
import type { Column } from "@lsdb-ts/wasm";

/** As `crates/formats/src/csv/fixed.rs` has it. */
export interface Span {
  readonly start: number;
  readonly end: number;
  readonly null?: string;
}

export interface TextHeader {
  /** A column with no type has its type decided by its cells. */
  readonly columns: readonly (Omit<Column, "type"> & Partial<Column>)[];
  /** How to read the rows, as `crates/formats/src/csv/layout.rs` has it. Its lines count from the header's first. */
  readonly dialect: {
    readonly skipLines: number;
    readonly delimiter?: string;
    readonly isExact?: boolean;
    readonly spans?: readonly Span[];
  };
  readonly keywords?: Readonly<Record<string, string>>;
}

export function notesOf(given: Readonly<Record<string, string | undefined>>): Record<string, string> {
  return Object.fromEntries(Object.entries(given).flatMap(([key, text]) => (text?.trim() ? [[key, text.trim()]] : [])));
}

export function isBlank(line: string): boolean {
  return line.trim() === "";
}

/** Gives a name that is taken a number, as CDS tables need for their many columns labelled "---". */
export function withDistinctNames<Named extends { readonly name: string }>(columns: readonly Named[]): Named[] {
  const taken = new Set<string>();
  return columns.map((column, at) => {
    let { name } = column;
    while (taken.has(name)) name = `${name}_${at + 1}`;
    taken.add(name);
    return { ...column, name };
  });
}
