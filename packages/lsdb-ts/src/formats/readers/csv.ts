// Delimited and fixed-width text, with a line of names or a header of its format's own.
import { isRemote } from "@lsdb-ts/store";
import { type ByteSpan, type Column, type Kernels, namesOf } from "@lsdb-ts/wasm";
import { contentChunks } from "../content.js";
import { PART_BYTES } from "../file-parts.js";
import type { Content, Findings, FormatReader, Inquiry, Landmark, RowSpan, TableSpec } from "../table-file.js";
import { isUtf8, textPieces } from "../text.js";
import { findHeader, firstLines } from "./headers/find-header.js";
import { notesOf, type TextHeader } from "./headers/header.js";
import { vizierNotes } from "./headers/vizier.js";
import { decodedBatches, inSomeEncoding } from "./text-reading.js";

const NAMING = "if the names are wrong, give them with --names or the option columnNames";

type Decoder = InstanceType<Kernels["CsvDecoder"]>;

interface Shape {
  readonly names: readonly string[];
  readonly units: readonly string[];
  /** Why the header may not be the right line. */
  readonly doubt: string | null;
  readonly rows: number;
  readonly evidence: readonly object[];
}

/** As `crates/formats/src/csv/rows.rs` has it. */
interface Place {
  readonly rows: number;
  readonly line: number;
  readonly bytesAhead: number;
}

/** Parts start at landmarks, so with more of those the parts are more even. */
const LANDMARKS_PER_PART = 8;

function dialectOf(header: TextHeader | undefined, inquiry: Inquiry): object {
  const { delimiter, skipLines, columnNames, header: hasHeader = !columnNames } = inquiry;
  if (!header) return { delimiter, skipLines, isHeadless: !hasHeader, names: columnNames };
  const names = header.columns.map(({ name }) => name);
  return header.dialect.isExact ? header.dialect : { ...header.dialect, isHeadless: true, names };
}

/** Reads the whole file, since any row can change a column's type, unless every type is known. */
async function survey(wasm: Kernels, content: Content, inquiry: Inquiry, encoding: string): Promise<Findings> {
  const { skipBadRows, markers } = inquiry;
  const lines = await firstLines(textPieces(wasm, contentChunks(content), encoding));
  const header = await findHeader(lines, content, inquiry);
  const dialect = dialectOf(header, inquiry);
  const keywords = header?.keywords;
  const declared = (header?.columns ?? []).filter((column): column is Column => column.type !== undefined);
  if (declared.length === header?.columns.length) return { columns: declared, dialect, keywords };

  const typed = [...inquiry.typed, ...namesOf(declared)];
  using pass = new wasm.CsvSurvey(JSON.stringify({ ...dialect, skipBadRows, naValues: markers }));
  const shapeSoFar = (): Shape | null => JSON.parse(pass.shape()) as Shape | null;
  let needsEveryRow: boolean | undefined = typed.length === 0 || undefined;
  const landmarks: Landmark[] = [];
  for await (const { text, isFinal, end } of textPieces(wasm, contentChunks(content), encoding)) {
    await inquiry.checkCancelled();
    pass.push(text, isFinal);
    needsEveryRow ??= shapeSoFar()?.names.some((name) => !typed.includes(name));
    if (needsEveryRow === false) break;
    if (end < ((landmarks.length + 1) * PART_BYTES) / LANDMARKS_PER_PART) continue;
    const { rows, line, bytesAhead } = JSON.parse(pass.place()) as Place;
    if (rows > (landmarks.at(-1)?.row ?? 0)) landmarks.push({ row: rows, line, byte: end - bytesAhead });
  }
  // Bytes are counted as UTF-8. Each part of a remote file would be fetched in many small requests.
  const canCut = needsEveryRow && landmarks.length > 0 && isUtf8(encoding) && !isRemote(content.store);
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
    ...(canCut && { cuts: landmarks.map(({ row }) => row), landmarks }),
    dialect,
    keywords,
    warnings:
      shape.doubt && (inquiry.header ?? inquiry.columnNames) === undefined ? [`${shape.doubt}; ${NAMING}`] : undefined,
  };
}

/** Readies a decoder for some of a file's rows, and returns the bytes that hold them. */
async function startAt(wasm: Kernels, spec: TableSpec, decoder: Decoder, rows: RowSpan): Promise<ByteSpan> {
  const [first, last] = rows.map((row) => spec.landmarks?.find((landmark) => landmark.row === row));
  if (first)
    for await (const { text, isFinal } of textPieces(wasm, contentChunks(spec), "utf-8"))
      if (decoder.startAt(text, isFinal, first.row, first.line)) break;
  return [first?.byte ?? 0, last?.byte ?? spec.bytes];
}

export const csv: FormatReader = {
  describe: (wasm, content, inquiry) => inSomeEncoding(inquiry, (encoding) => survey(wasm, content, inquiry, encoding)),

  async *batches(wasm, spec, reading) {
    const dialect = { ...spec.dialect, skipBadRows: reading.skipBadRows, naValues: spec.markers };
    using decoder = new wasm.CsvDecoder(JSON.stringify(reading.columns), JSON.stringify(dialect));
    const bytes = reading.rows && (await startAt(wasm, spec, decoder, reading.rows));
    yield* decodedBatches(wasm, spec, decoder, reading, bytes);
  },
};
