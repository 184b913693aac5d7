import { joinBytes } from "@lsdb-ts/wasm";
import {
  type Message,
  type MessageHeader,
  type RecordBatch,
  RecordBatchFileWriter,
  RecordBatchStreamWriter,
  util,
} from "apache-arrow";

/**
 * Arrow's own writers join their output, which costs a copy and merges two buffers in a row that are
 * the same memory, as a nest's can be. This one keeps the pieces apart.
 */
function keepingPieces(Writer: typeof RecordBatchStreamWriter): (batches: readonly RecordBatch[]) => Uint8Array[] {
  class PieceWriter extends Writer {
    readonly pieces: Uint8Array[] = [];

    protected override _write(chunk: Parameters<typeof util.toUint8Array>[0]): this {
      if (!this._started) return this;
      const piece = util.toUint8Array(chunk);
      this.pieces.push(piece);
      this._position += piece.length;
      return this;
    }

    protected override _writeMessage<T extends MessageHeader>(message: Message<T>, alignment?: number): this {
      const nodes = message.isRecordBatch() ? (message as Message<MessageHeader.RecordBatch>).header().nodes : [];
      // A sliced column of the null type has a null count of -1, which other readers refuse.
      for (const node of nodes) if (node.nullCount < 0) node.nullCount = node.length;
      return super._writeMessage(message, alignment);
    }
  }
  return (batches) => {
    const writer = new PieceWriter();
    for (const batch of batches) writer.write(batch);
    return writer.finish().pieces;
  };
}

const streamPieces = keepingPieces(RecordBatchStreamWriter);
const filePieces = keepingPieces(RecordBatchFileWriter as typeof RecordBatchStreamWriter);

export function ipcPieces(batch: RecordBatch): Uint8Array[] {
  return streamPieces([batch]);
}

export function ipcFile(batches: readonly RecordBatch[]): Uint8Array {
  return joinBytes(filePieces(batches));
}
