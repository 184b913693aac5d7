// Turns bytes into text, whatever they are encoded in.
const PIECE_LENGTH = 2 ** 19;

export function isEncoding(label: unknown): boolean {
  try {
    return typeof label === "string" && new TextDecoder(label).encoding !== "";
  } catch {
    return false;
  }
}

export class WrongEncoding extends Error {}

/** Pieces of about a megabyte, each with whether it is the last. */
export async function* textPieces(
  chunks: AsyncIterable<Uint8Array>,
  encoding: string,
): AsyncGenerator<[text: string, isFinal: boolean]> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const decode = (chunk?: Uint8Array): string => {
    try {
      return decoder.decode(chunk, { stream: chunk !== undefined });
    } catch {
      throw new WrongEncoding();
    }
  };
  let text = "";
  for await (const chunk of chunks) {
    text += decode(chunk);
    if (text.length >= PIECE_LENGTH) {
      yield [text, false];
      text = "";
    }
  }
  yield [text + decode(), true];
}
