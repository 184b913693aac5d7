// Counts of the values in a column, which tasks gather and their caller adds up.
import type { Code } from "@lsdb-ts/nested/steps";
import { type Batch, itemAt } from "@lsdb-ts/wasm";

/** Each row's number in its input is the low bits of this column. */
export const ROW_COLUMN = "_row";
export const ROW_BITS = 40;
const MAX_VALUES = 1000;

export interface Probe {
  readonly column: string;
  readonly where?: Code;
  /** How many distinct values to count. By default enough for any list that a person would read. */
  readonly most?: number;
}

export interface Tally {
  readonly rows: number;
  /** Of those that meet a condition. */
  readonly firstRow?: number;
  readonly values: readonly (readonly [value: string | null, rows: number])[];
}

export type Probes = Readonly<Record<string, Probe>>;
export type Tallies = Readonly<Record<string, Tally | undefined>>;

export function addTallies(earlier: Tallies, later: Tallies): Tallies {
  const sum = (a: Tally | undefined, b: Tally | undefined): Tally | undefined => {
    if (!a || !b) return a ?? b;
    const values = new Map(a.values);
    for (const [value, rows] of b.values)
      if (values.has(value) || values.size < MAX_VALUES) values.set(value, rows + (values.get(value) ?? 0));
    return { rows: a.rows + b.rows, firstRow: a.firstRow ?? b.firstRow, values: [...values] };
  };
  return { ...earlier, ...Object.fromEntries(Object.keys(later).map((key) => [key, sum(earlier[key], later[key])])) };
}

function tally(batch: Batch, { column, where, most = MAX_VALUES }: Probe): Tally | undefined {
  const chosen = where && batch.rowsWhere(JSON.stringify(where));
  const [first = 0, rows] = [chosen?.[0], chosen?.length ?? batch.rows];
  if (rows === 0) return undefined;
  using start = batch.slice(first, first + 1);
  const firstRow = Number(BigInt.asUintN(ROW_BITS, itemAt(start.integers(ROW_COLUMN), 0)));
  if (most === 0) return { rows, firstRow, values: [] };
  using found = batch.apply(JSON.stringify(where ? [{ do: "filter", code: where }] : []));
  return { rows, firstRow, values: JSON.parse(found.valueCounts(column, most)) as Tally["values"] };
}

/** A probe that no row meets has no tally. */
export function talliesOf(batch: Batch, probes: Probes): Tallies {
  return Object.fromEntries(Object.entries(probes).map(([key, probe]) => [key, tally(batch, probe)]));
}
