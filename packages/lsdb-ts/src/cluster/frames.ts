// Messages over a pipe or socket, as python/src/lsdb_ts/frames.py has them: two lengths, a JSON header and a body.
import type { Readable, Writable } from "node:stream";

export function writeFrame(stream: Writable, header: object, body: Uint8Array = new Uint8Array()): boolean {
  const lengths = Buffer.alloc(8);
  const text = Buffer.from(JSON.stringify(header));
  lengths.writeUInt32LE(text.length, 0);
  lengths.writeUInt32LE(body.length, 4);
  stream.write(Buffer.concat([lengths, text]));
  return stream.write(body);
}

export function onFrames<Header>(stream: Readable, receive: (header: Header, body: Buffer) => void): void {
  let held: Buffer[] = [];
  let heldBytes = 0;
  let needed = 8;
  stream.on("data", (chunk: Buffer) => {
    held.push(chunk);
    heldBytes += chunk.length;
    while (heldBytes >= needed) {
      const bytes = held.length > 1 ? Buffer.concat(held) : (held[0] as Buffer);
      const bodyStart = 8 + bytes.readUInt32LE(0);
      [held, needed] = [[bytes], bodyStart + bytes.readUInt32LE(4)];
      if (heldBytes < needed) return;
      const header = JSON.parse(bytes.toString("utf8", 8, bodyStart));
      const body = bytes.subarray(bodyStart, needed);
      held = [bytes.subarray(needed)];
      heldBytes = heldBytes - needed;
      needed = 8;
      receive(header as Header, body);
    }
  });
}
