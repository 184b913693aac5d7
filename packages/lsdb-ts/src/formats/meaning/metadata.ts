// Moves what a file says of its table as a whole onto the columns that it concerns.
import { type Column, type Kernels, LsdbError } from "@lsdb-ts/wasm";
import type { Findings } from "../table-file.js";
import { familyOf, frameName, frameOfKeywords, isIcrs, parseFrame } from "./frames.js";
import { hasAxisWord, hintedFrame, roleOfName, roleOfUcd } from "./roles.js";

export const ASTROPY_YAML = "table_meta_yaml";
/** Parquet files from archives carry a VOTable with no rows under this key. */
const VOTABLE_IN_PARQUET = "IVOA.VOTable-Parquet.content";

type Description = Pick<Findings, "columns" | "keywords">;

/** The descriptions in other notations that a file carries among its keywords. */
async function embedded(wasm: Kernels, keywords: Readonly<Record<string, string>>): Promise<Description[]> {
  const found: Description[] = [];
  const yaml = keywords[ASTROPY_YAML];
  if (yaml !== undefined) found.push((await import("./astropy.js")).parseAstropyYaml(yaml));
  const xml = keywords[VOTABLE_IN_PARQUET];
  if (xml !== undefined) {
    using reader = new wasm.VoTableReader("{}");
    using text = wasm.Text.of(xml);
    reader.push(text, true).free();
    found.push(JSON.parse(reader.describe()) as Description);
  }
  return found;
}

/** The column's own metadata wins. */
function withNotes(column: Column, notes: Column["metadata"] = {}): Column {
  const { shape: _, ...others } = notes;
  const own = column.metadata ?? {};
  const metadata: Record<string, string> = { ...others, ...(own.units && { unit: own.units }), ...own };
  const frame = metadata.frame === undefined ? undefined : parseFrame(metadata.frame);
  if (frame) metadata.frame = frameName(frame);
  return Object.keys(metadata).length > 0 ? { ...column, metadata } : column;
}

/** Whether a frame that is declared for a whole table is this column's. */
function isGoverned(column: Column, declared: string): boolean {
  const frame = parseFrame(declared);
  const family = frame ? familyOf(frame) : "equatorial";
  const role = roleOfUcd(column) ?? roleOfName(column.name);
  const isEquatorialName = hasAxisWord(column.name, "ra") || hasAxisWord(column.name, "dec");
  const suits = role ? (role.family ?? family) === family : isEquatorialName && family === "equatorial";
  return suits && typeof column.type === "string" && hintedFrame(column) === undefined;
}

export async function withColumnMetadata(wasm: Kernels, { keywords = {}, ...found }: Findings): Promise<Findings> {
  let others: Description[] = [];
  let { warnings } = found;
  try {
    others = await embedded(wasm, keywords);
  } catch (error) {
    if (error instanceof WebAssembly.RuntimeError) throw error;
    const reason = error instanceof LsdbError ? ` (${error.reason})` : "";
    warnings = [...(warnings ?? []), `the description of its columns cannot be read${reason}, so units may be missing`];
  }
  const notes = new Map(others.flatMap(({ columns }) => columns).map(({ name, metadata }) => [name, metadata]));
  const declared = frameOfKeywords(Object.assign({}, ...others.map((other) => other.keywords), keywords));
  const known = declared === undefined ? undefined : parseFrame(declared);
  const frame = known && isIcrs(known) ? undefined : declared;
  const columns = found.columns
    .map((column) => withNotes(column, notes.get(column.name)))
    .map((column) => (frame && isGoverned(column, frame) ? withNotes(column, { frame }) : column));
  return { ...found, columns, warnings, frame };
}
