import type { NestedFrame } from "@lsdb-ts/nested";
import { columnsOf, frameStreams } from "@lsdb-ts/nested/internal";
import type { SentRows, Source } from "../plan/source.js";

/** Makes a source of a frame. It counts as small, since copying it to workers would cost more than they could save. */
export function frameSource(frame: NestedFrame, columns = columnsOf(frame)): Source & { readonly inputs: SentRows[] } {
  return { feed: {}, columns, inputs: [{ streams: frameStreams(frame, columns), rowsBefore: 0 }], bytes: 0 };
}
