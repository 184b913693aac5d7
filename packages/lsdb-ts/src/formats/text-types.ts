// The types of text columns, which their cells decide.
import { type Column, kernels } from "@lsdb-ts/wasm";
import type { MeantColumns } from "./meaning/derivations.js";

/** As `crates/formats/src/csv/evidence.rs` has it. */
export interface Verdict {
  readonly type: string;
  readonly isAmbiguous: boolean;
  readonly strays: readonly string[];
}

/** Takes the evidence of each file, for each column. */
export function verdictsOf(evidence: readonly (readonly object[])[]): Verdict[] {
  return JSON.parse(kernels().decideTextTypes(JSON.stringify(evidence))) as Verdict[];
}

/** Why a column that looks like numbers was kept as text, if it does. */
export function doubtOf({ isAmbiguous, strays }: Verdict): string | undefined {
  if (isAmbiguous)
    return "a comma could mark decimals or thousands, so the values were kept as text; to read them as numbers, save the file without thousands separators, or give the type float64 if they are decimals";
  if (strays.length === 0) return undefined;
  const words = strays.map((word) => JSON.stringify(word)).join(", ");
  return `it was kept as text, because it has ${words} among its numbers; if that means no value, say so with --na-values or the option naValues`;
}

/** One file's columns, with the types that it would have if it were read alone. */
export function ownColumns({ columns, evidence }: MeantColumns, declared: readonly Column[]): Column[] {
  const verdicts = evidence ? verdictsOf(evidence.map((own) => (own ? [own] : []))) : [];
  return columns.map((column, at) => {
    const decided = evidence?.[at] ? verdicts[at]?.type : undefined;
    return { ...column, type: declared.find(({ name }) => name === column.name)?.type ?? decided ?? column.type };
  });
}
