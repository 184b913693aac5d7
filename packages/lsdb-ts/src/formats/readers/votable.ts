import { markedEncoding } from "@lsdb-ts/wasm";
import { contentChunks } from "../content.js";
import type { Findings, FormatReader } from "../table-file.js";
import { isEncoding, textPieces } from "../text.js";
import { decodedBatches, wrongEncoding } from "./text-reading.js";

function declaredEncoding(head: Uint8Array): string | undefined {
  const label = /^<\?xml[^>]*encoding=["']([\w.-]+)/.exec(new TextDecoder().decode(head))?.[1];
  // Bytes that spell the declaration in ASCII are not UTF-16, whatever it says.
  return isEncoding(label) && !/^utf-?16/i.test(label ?? "") ? label : undefined;
}

export const votable: FormatReader = {
  async describe(wasm, content, { head, table, encoding: given }) {
    const encoding = markedEncoding(head) ?? given ?? declaredEncoding(head) ?? "utf-8";
    using reader = new wasm.VoTableReader(JSON.stringify({ table }));
    try {
      for await (const { text, isFinal } of textPieces(wasm, contentChunks(content), encoding)) {
        reader.push(text, isFinal).free();
        if (reader.describe() !== "null") break;
      }
    } catch (error) {
      throw wrongEncoding(error, encoding);
    }
    const { columns, keywords } = JSON.parse(reader.describe()) as Findings;
    return { columns, keywords, encoding, table };
  },

  async *batches(wasm, spec, reading) {
    const { columns, skipBadRows, warn } = reading;
    using reader = new wasm.VoTableReader(
      JSON.stringify({ columns, table: spec.table, skipBadRows, naValues: spec.markers }),
    );
    yield* decodedBatches(wasm, spec, reader, reading);
    for (const message of reader.warnings()) warn?.(`${spec.file}: ${message}`);
  },
};
