import type { RowSpan, TableSpec } from "./table-file.js";

export interface FilePart {
  readonly name: string;
  readonly spec: TableSpec;
  readonly rows?: RowSpan;
}

/** A large file is shared between tasks, in parts of about this many stored bytes, if its format allows. */
export const PART_BYTES = 64 * 2 ** 20;

export function partsOf(spec: TableSpec, number: number): FilePart[] {
  const { cuts = [], rows = 0, bytes } = spec;
  const step = Math.ceil(rows / Math.ceil(bytes / PART_BYTES));
  const starts = [0];
  const candidates =
    cuts === "anywhere" ? Array.from({ length: Math.floor(bytes / PART_BYTES) }, (_, at) => (at + 1) * step) : cuts;
  for (const cut of candidates) if (cut < rows && cut - (starts.at(-1) ?? 0) >= step) starts.push(cut);
  return starts.map((start, at) => {
    const span: RowSpan = [start, starts[at + 1] ?? rows];
    const landmarks = spec.landmarks?.filter(({ row }) => span.includes(row));
    return {
      name: `${number}-${at}`,
      spec: { ...spec, cuts: undefined, evidence: undefined, landmarks },
      rows: starts.length > 1 ? span : undefined,
    };
  });
}
