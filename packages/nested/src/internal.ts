// For lsdb-ts alone: nothing here is a stable interface.
import { Table, tableFromIPC } from "apache-arrow";
import { NestedFrame } from "./frame.js";

/** Shares the bytes of one or more Arrow IPC streams that came out of the kernels. */
export function frameFromStreams(streams: readonly Uint8Array[]): NestedFrame {
  return new NestedFrame(new Table(streams.flatMap((stream) => tableFromIPC(stream).batches)));
}
