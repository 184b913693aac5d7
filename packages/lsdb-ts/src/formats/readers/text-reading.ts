// What the formats that are text have in common.
import { type Batch, type ByteSpan, failure, type Kernels, type KernelText, markedEncoding } from "@lsdb-ts/wasm";
import { contentChunks } from "../content.js";
import type { Findings, Inquiry, Reading, TableSpec } from "../table-file.js";
import { textPieces, WrongEncoding } from "../text.js";

const USUAL_CODE_PAGE = "windows-1252";

export function wrongEncoding(error: unknown, encoding: string): unknown {
  if (!(error instanceof WrongEncoding)) return error;
  return failure(
    "INVALID_DATA",
    `the text is not valid ${encoding}; name its encoding with --encoding or the option encoding`,
  );
}

/** Surveys text in the encoding that it or the user gives, or else as UTF-8, or failing that as Windows-1252. */
export async function inSomeEncoding(
  inquiry: Inquiry,
  survey: (encoding: string) => Promise<Findings>,
): Promise<Findings> {
  const known = markedEncoding(inquiry.head) ?? inquiry.encoding;
  const encoding = known ?? "utf-8";
  try {
    return { ...(await survey(encoding)), encoding };
  } catch (error) {
    if (known || !(error instanceof WrongEncoding)) throw wrongEncoding(error, encoding);
    const found = await survey(USUAL_CODE_PAGE);
    const doubt = "it is not UTF-8, so it was read as Windows-1252; if its letters look wrong, name its encoding";
    return { ...found, encoding: USUAL_CODE_PAGE, warnings: [doubt, ...(found.warnings ?? [])] };
  }
}

interface TextDecoding {
  /** Skipped ones included. */
  readonly rowsSeen: number;
  push(text: KernelText, isFinal: boolean): Batch;
}

/** `bytes` is the part of the file to read, if not all. */
export async function* decodedBatches(
  wasm: Kernels,
  spec: TableSpec,
  decoder: TextDecoding,
  { onSkip }: Reading,
  bytes?: ByteSpan,
): AsyncGenerator<Batch, void> {
  const { encoding = "utf-8" } = spec;
  try {
    for await (const { text, isFinal } of textPieces(wasm, contentChunks(spec, bytes), encoding, !bytes?.[0])) {
      const before = decoder.rowsSeen;
      const batch = decoder.push(text, isFinal);
      onSkip?.(decoder.rowsSeen - before - batch.rows);
      yield batch;
    }
  } catch (error) {
    throw wrongEncoding(error, encoding);
  }
}
