// Columns that a table means but does not store as such, and the way to read them.
import { type Column, namesOf } from "@lsdb-ts/wasm";

/** A stored column that is read in order to make another. */
export interface Input extends Column {
  /** Where one column is needed with two types, the name under which this reading of it is used. */
  readonly alias?: string;
}

/** Makes new columns, or new values for stored ones. */
export interface Derivation {
  readonly makes: readonly string[];
  readonly needs: readonly Input[];
  /** As `crates/core/src/steps.rs` takes them. */
  readonly steps: readonly object[];
}

export interface Mask {
  readonly column: string;
  readonly flags: Column;
}

/** A table's columns as their consumers see them. Those that no derivation makes are stored. */
export interface MeantColumns {
  readonly columns: readonly Column[];
  /** For text: what each stored column's cells allow its type to be. */
  readonly evidence?: readonly (object | null)[];
  /** In the order in which they run, which is after the masks and markers. */
  readonly derivations?: readonly Derivation[];
  readonly masks?: readonly Mask[];
  /** Values that the user says stand for null. */
  readonly markers?: readonly string[];
}

/** The table with these columns made by a derivation: in place of those of their names, or else at the end. */
export function withDerived<Table extends MeantColumns>(
  table: Table,
  made: readonly Column[],
  how: Omit<Derivation, "makes">,
): Table {
  const makes = namesOf(made);
  const added = made.filter(({ name }) => !namesOf(table.columns).includes(name));
  const columns = [...table.columns.map((own) => made.find(({ name }) => name === own.name) ?? own), ...added];
  const evidence =
    table.evidence && columns.map(({ name }, at) => (makes.includes(name) ? null : (table.evidence?.[at] ?? null)));
  return { ...table, columns, evidence, derivations: [...(table.derivations ?? []), { ...how, makes }] };
}

export function isDerived({ derivations = [] }: MeantColumns, name: string): boolean {
  return derivations.some(({ makes }) => makes.includes(name));
}

export interface ReadingPlan {
  readonly stored: readonly Column[];
  /** They turn a batch of the stored columns into one of the wanted columns. */
  readonly steps: readonly object[];
}

export function readingPlan(table: MeantColumns, wanted: readonly Column[]): ReadingPlan {
  const { derivations = [], masks = [], markers = [] } = table;
  const used = derivations.filter(({ makes }) => wanted.some(({ name }) => makes.includes(name)));
  const inputs: Input[] = wanted.filter(({ name }) => !isDerived(table, name));
  const add = (input: Input): void => {
    if (!inputs.some(({ name, alias }) => name === input.name && alias === input.alias)) inputs.push(input);
  };
  for (const input of used.flatMap(({ needs }) => needs)) add(input);
  const masking = masks.filter(({ column }) => namesOf(inputs).includes(column));
  for (const { flags } of masking) add(flags);
  const stored = inputs.map(({ alias: _, ...column }) => column);
  if (used.length + masking.length + markers.length === 0) return { stored, steps: [] };
  const steps = [
    { do: "rename", columns: inputs.map(({ alias, ...column }) => ({ ...column, name: alias ?? column.name })) },
    ...masking.map(({ column, flags }) => ({ do: "mask", column, mask: flags.name })),
    ...(markers.length > 0 ? [{ do: "unmark", markers }] : []),
    ...used.flatMap((derivation) => derivation.steps),
    { do: "select", columns: wanted },
  ];
  return { stored, steps };
}
