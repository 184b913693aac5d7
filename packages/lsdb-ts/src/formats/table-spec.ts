// Describes and reads one plain file by what its bytes say it is, whatever its name.

import { type Store, withSource } from "@lsdb-ts/store";
import { type Batch, explain, failure, type Kernels, locate, namesOf, startsWith } from "@lsdb-ts/wasm";
import { spelledIn } from "./column-names.js";
import { contentChunks } from "./content.js";
import { readingPlan } from "./meaning/derivations.js";
import { withColumnMetadata } from "./meaning/metadata.js";
import { formatOf } from "./recognise.js";
import { TABLE_FORMATS } from "./registry.js";
import type { Content, Inquiry, Reading, TableSpec } from "./table-file.js";

const HEAD_BYTES = 2048;

async function headOf(content: Content): Promise<Uint8Array> {
  for await (const chunk of contentChunks(content)) return chunk.subarray(0, HEAD_BYTES);
  return new Uint8Array();
}

export async function describeTable(wasm: Kernels, store: Store, inquiry: Omit<Inquiry, "head">): Promise<TableSpec> {
  const file = store.describe();
  try {
    const { bytes, packing, start } = await withSource(store, "", async (source) => {
      const own = await source.read(0, Math.min(HEAD_BYTES, source.size));
      const zipMember =
        startsWith(own, 0x50, 0x4b, 3, 4) && (await (await import("./zip.js")).chooseMember(source, inquiry.table));
      const packed: Content["packing"] = zipMember ? { zipMember } : startsWith(own, 0x1f, 0x8b) ? "gzip" : undefined;
      return { bytes: source.size, packing: packed, start: own };
    });
    const content = { store: store.spec, file, packing };
    const head = packing ? await headOf(content) : start;
    const table = typeof packing === "object" && packing.zipMember === inquiry.table ? undefined : inquiry.table;
    const { delimiter, skipLines, columnNames, markers, tmpDir } = inquiry;
    const format = formatOf(head, (delimiter ?? skipLines ?? columnNames) !== undefined);
    const stated = await (await TABLE_FORMATS[format].reader()).describe(
      wasm,
      { ...content, tmpDir },
      { ...inquiry, head, table },
    );
    const found = await withColumnMetadata(wasm, stated);
    // Each part of a packed file would have to unpack all of it.
    return { ...content, ...found, format, bytes, markers, cuts: packing ? undefined : found.cuts };
  } catch (error) {
    throw explain(error, file);
  }
}

/** A fault is placed in the file's row. */
export function applyAt(batch: Batch, steps: string, rowsBefore: number): Batch {
  try {
    return batch.apply(steps);
  } catch (error) {
    throw locate(explain(error), {}, rowsBefore);
  }
}

/** The batches have the names and types asked for, though the file may spell the names in another case. */
export async function* tableBatches(wasm: Kernels, spec: TableSpec, reading: Reading): AsyncGenerator<Batch, void> {
  const own = namesOf(spec.columns);
  const columns = reading.columns.map((column) => ({ ...column, name: spelledIn(own, column.name) ?? column.name }));
  const { stored, steps } = readingPlan(spec, columns);
  const allSteps = JSON.stringify([...steps, { do: "rename", columns: reading.columns }]);
  let seen = 0;
  const onSkip = (rows: number): void => {
    seen += rows;
    reading.onSkip?.(rows);
  };
  try {
    const reader = await TABLE_FORMATS[spec.format].reader();
    const content = { ...spec, tmpDir: reading.tmpDir };
    for await (using batch of reader.batches(wasm, content, { ...reading, columns: stored, onSkip })) {
      const rowsBefore = (reading.rows?.[0] ?? 0) + seen;
      seen += batch.rows;
      if (batch.rows > 0) yield applyAt(batch, allSteps, rowsBefore);
    }
    const expected = reading.rows ? reading.rows[1] - reading.rows[0] : spec.rows;
    if (seen !== (expected ?? seen))
      throw failure(
        "INVALID_DATA",
        `${seen} rows were read where ${expected} were expected; the file is damaged, or it changed`,
      );
  } catch (error) {
    throw explain(error, spec.file);
  }
}
