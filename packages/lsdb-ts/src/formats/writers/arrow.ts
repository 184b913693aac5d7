import { batchFromIpc } from "@lsdb-ts/wasm";
import type { StreamingWriter } from "./writer.js";

/** An Arrow file is its batches as they are in memory, so there is little for a worker to do. */
export const arrowWriter: StreamingWriter = {
  async *encode(_wasm, _encoding, batches) {
    for await (using batch of batches) yield { rows: batch.rows, bytes: batch.toIpc(), isRaw: true };
  },

  async *join(wasm, { columns }, fragments) {
    using encoder = wasm.TableEncoder.arrow(JSON.stringify(columns));
    yield encoder.start();
    for await (const { bytes } of fragments) {
      using batch = batchFromIpc(wasm, [bytes]);
      yield encoder.rows(batch);
    }
    yield encoder.finish();
  },
};
