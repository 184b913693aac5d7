// Turns bytes into text, whatever they are encoded in.
import { joinBytes, type Kernels, type KernelText, startsWith, totalLength } from "@lsdb-ts/wasm";

const PIECE_BYTES = 2 ** 19;
const BYTE_ORDER_MARK = [0xef, 0xbb, 0xbf];

export function isEncoding(label: unknown): boolean {
  try {
    return typeof label === "string" && new TextDecoder(label).encoding !== "";
  } catch {
    return false;
  }
}

export class WrongEncoding extends Error {}

export function isUtf8(encoding: string): boolean {
  return new TextDecoder(encoding).encoding === "utf-8";
}

async function* inUtf8(chunks: AsyncIterable<Uint8Array>, encoding: string): AsyncGenerator<Uint8Array> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const recode = (chunk?: Uint8Array): Uint8Array => {
    try {
      return new TextEncoder().encode(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch {
      throw new WrongEncoding();
    }
  };
  for await (const chunk of chunks) yield recode(chunk);
  yield recode();
}

/** Returns where the last character starts if it has several bytes, since some may be yet to come. */
function endOfWholeCharacters(bytes: Uint8Array): number {
  const tail = bytes.subarray(-3);
  const lead = tail.findLastIndex((byte) => byte >= 0xc0);
  return lead < 0 ? bytes.length : bytes.length - tail.length + lead;
}

export interface TextPiece {
  /** This is freed when the next piece is asked for. */
  readonly text: KernelText;
  readonly isFinal: boolean;
  /** How many bytes of UTF-8 have been read by its end. */
  readonly end: number;
}

/** Gives pieces of about a megabyte. A mark of the encoding is dropped, unless they start in the middle of a file. */
export async function* textPieces(
  wasm: Kernels,
  chunks: AsyncIterable<Uint8Array>,
  encoding: string,
  isFromStart = true,
): AsyncGenerator<TextPiece> {
  let end = 0;
  function* give(bytes: Uint8Array, isFinal: boolean): Generator<TextPiece> {
    const isMarked = isFromStart && end === 0 && startsWith(bytes, ...BYTE_ORDER_MARK);
    using text = wasm.Text.fromUtf8(bytes.subarray(isMarked ? BYTE_ORDER_MARK.length : 0));
    if (!text) throw new WrongEncoding();
    end += bytes.length;
    yield { text, isFinal, end };
  }
  let held: Uint8Array[] = [];
  for await (const chunk of isUtf8(encoding) ? chunks : inUtf8(chunks, encoding)) {
    held.push(chunk);
    if (totalLength(held) < PIECE_BYTES) continue;
    const bytes = held.length === 1 ? chunk : joinBytes(held);
    const whole = endOfWholeCharacters(bytes);
    yield* give(bytes.subarray(0, whole), false);
    held = whole < bytes.length ? [bytes.subarray(whole)] : [];
  }
  yield* give(joinBytes(held), true);
}
