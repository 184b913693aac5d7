// Delimited and fixed-width text, with a line of names or a header of its format's own.
import { type Column, type Kernels, namesOf } from "@lsdb-ts/wasm";
import { contentChunks } from "../content.js";
import type { Content, Findings, FormatReader, Inquiry } from "../table-file.js";
import { textPieces } from "../text.js";
import { findHeader, firstLines } from "./headers/find-header.js";
import { notesOf, type TextHeader } from "./headers/header.js";
import { vizierNotes } from "./headers/vizier.js";
import { decodedBatches, inSomeEncoding } from "./text-reading.js";

const NAMING = "if the names are wrong, give them with --names or the option columnNames";

interface Shape {
  readonly names: readonly string[];
  readonly units: readonly string[];
  /** Why the header may not be the right line. */
  readonly doubt: string | null;
  readonly rows: number;
  readonly evidence: readonly object[];
}

function dialectOf(header: TextHeader | undefined, inquiry: Inquiry): object {
  const { delimiter, skipLines, columnNames, header: hasHeader = !columnNames } = inquiry;
  if (!header) return { delimiter, skipLines, isHeadless: !hasHeader, names: columnNames };
  const names = header.columns.map(({ name }) => name);
  return header.dialect.isExact ? header.dialect : { ...header.dialect, isHeadless: true, names };
}

/** Reads the whole file, since any row can change a column's type, unless every type is known. */
async function survey(wasm: Kernels, content: Content, inquiry: Inquiry, encoding: string): Promise<Findings> {
  const { skipBadRows, markers } = inquiry;
  const lines = await firstLines(textPieces(contentChunks(content), encoding));
  const header = await findHeader(lines, content, inquiry);
  const dialect = dialectOf(header, inquiry);
  const keywords = header?.keywords;
  const declared = (header?.columns ?? []).filter((column): column is Column => column.type !== undefined);
  if (declared.length === header?.columns.length) return { columns: declared, dialect, keywords };

  const typed = [...inquiry.typed, ...namesOf(declared)];
  using pass = new wasm.CsvSurvey(JSON.stringify({ ...dialect, skipBadRows, naValues: markers }));
  const shapeSoFar = (): Shape | null => JSON.parse(pass.shape()) as Shape | null;
  let needsEveryRow: boolean | undefined = typed.length === 0 || undefined;
  for await (const [text, isFinal] of textPieces(contentChunks(content), encoding)) {
    await inquiry.checkCancelled();
    pass.push(text, isFinal);
    needsEveryRow ??= shapeSoFar()?.names.some((name) => !typed.includes(name));
    if (needsEveryRow === false) break;
  }
  const shape = shapeSoFar() as Shape;
  const commented = vizierNotes(lines);
  const columns = shape.names.map((name, at): Column => {
    const { type = "Utf8", metadata } = header?.columns[at] ?? {};
    const notes = { ...commented.get(name), ...notesOf({ unit: shape.units[at] }), ...metadata };
    return Object.keys(notes).length > 0 ? { name, type, metadata: notes } : { name, type };
  });
  return {
    columns,
    evidence: shape.evidence.map((own, at) => (header?.columns[at]?.type === undefined ? own : null)),
    rows: needsEveryRow ? shape.rows : undefined,
    dialect,
    keywords,
    warnings:
      shape.doubt && (inquiry.header ?? inquiry.columnNames) === undefined ? [`${shape.doubt}; ${NAMING}`] : undefined,
  };
}

export const csv: FormatReader = {
  describe: (wasm, content, inquiry) => inSomeEncoding(inquiry, (encoding) => survey(wasm, content, inquiry, encoding)),

  async *batches(wasm, spec, reading) {
    const dialect = { ...spec.dialect, skipBadRows: reading.skipBadRows, naValues: spec.markers };
    using decoder = new wasm.CsvDecoder(JSON.stringify(reading.columns), JSON.stringify(dialect));
    yield* decodedBatches(spec, decoder, reading);
  },
};
