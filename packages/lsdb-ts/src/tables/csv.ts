import {
  type ByteSource,
  type Column,
  explain,
  failure,
  kernels,
  markedEncoding,
  type Store,
  withSource,
} from "@lsdb-ts/wasm";
import type { TableFile, TableOptions } from "./table-file.js";
import { textPieces, WrongEncoding } from "./text.js";

const USUAL_CODE_PAGE = "windows-1252";

interface Shape {
  readonly columns: readonly Column[];
  readonly rows: number;
  readonly ambiguousCommas: readonly string[];
}

/** Nothing if the text is not in that encoding. */
async function survey(source: ByteSource, encoding: string, signal?: AbortSignal): Promise<Shape | undefined> {
  try {
    using pass = new (kernels().CsvSurvey)();
    for await (const [text, isFinal] of textPieces(source, encoding)) {
      signal?.throwIfAborted();
      pass.push(text, isFinal);
    }
    return JSON.parse(pass.shape()) as Shape;
  } catch (error) {
    if (error instanceof WrongEncoding) return undefined;
    throw explain(error, source.name);
  }
}

/** Reads the whole file once, since any row can change a column's type. */
export async function openCsv(store: Store, head: Uint8Array, options: TableOptions): Promise<TableFile> {
  const file = store.describe();
  const known = markedEncoding(head) ?? options.encoding;
  const surveyAs = (candidate: string): Promise<Shape | undefined> =>
    withSource(store, "", (source) => survey(source, candidate, options.signal));
  let encoding = known ?? "utf-8";
  let shape = await surveyAs(encoding);
  if (!shape && !known) {
    encoding = USUAL_CODE_PAGE;
    shape = await surveyAs(encoding);
    options.warn(`${file} is not UTF-8, so it was read as Windows-1252; if its letters look wrong, name its encoding`);
  }
  if (!shape) throw failure("INVALID_DATA", `the text is not valid ${encoding}`, { file });
  for (const column of shape.ambiguousCommas) {
    options.warn(
      `${file}, column "${column}": a comma could mark decimals or thousands, so the values were kept as text`,
    );
  }
  return {
    file,
    columns: shape.columns,
    rows: shape.rows,
    async *batches(wasm, columns) {
      const source = await store.open();
      try {
        using decoder = new wasm.CsvDecoder(JSON.stringify(columns));
        for await (const [text, isFinal] of textPieces(source, encoding)) yield decoder.push(text, isFinal);
      } catch (error) {
        throw explain(error, file);
      } finally {
        source.close();
      }
    },
  };
}
