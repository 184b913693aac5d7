// The comments in which VizieR describes the columns of its delimited text.
import { notesOf } from "./header.js";

const COLUMN = /^#Column[\s;|]+([^\s;|]+)[\s;|]+\([^)]*\)[\s;|]*(.*?)[\s;|]*(?:\[ucd=([^\]]*)\])?\s*$/;

/** Metadata by column name. */
export function vizierNotes(lines: readonly string[]): Map<string, Record<string, string>> {
  const found = lines
    .filter((line) => line.startsWith("#Column") && line.length < 2000)
    .map((line) => COLUMN.exec(line) ?? []);
  return new Map(found.flatMap(([, name, description, ucd]) => (name ? [[name, notesOf({ description, ucd })]] : [])));
}
