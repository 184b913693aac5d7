// JSON records: a list of objects, or one object after another.
import { contentChunks } from "../content.js";
import type { Findings, FormatReader } from "../table-file.js";
import { textPieces } from "../text.js";
import { decodedBatches, inSomeEncoding } from "./text-reading.js";

export const json: FormatReader = {
  describe: (wasm, content, inquiry) =>
    inSomeEncoding(inquiry, async (encoding) => {
      using pass = new wasm.JsonSurvey(JSON.stringify({ skipBadRows: inquiry.skipBadRows, naValues: inquiry.markers }));
      for await (const { text, isFinal } of textPieces(wasm, contentChunks(content), encoding)) {
        await inquiry.checkCancelled();
        pass.push(text, isFinal);
      }
      return JSON.parse(pass.finish()) as Findings;
    }),

  async *batches(wasm, spec, reading) {
    const options = { skipBadRows: reading.skipBadRows, naValues: spec.markers };
    using decoder = new wasm.JsonDecoder(JSON.stringify(reading.columns), JSON.stringify(options));
    yield* decodedBatches(wasm, spec, decoder, reading);
  },
};
