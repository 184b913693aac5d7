import { Uint8ArrayReader, Uint8ArrayWriter, ZipWriter } from "@zip.js/zip.js";

export async function zipped(name, content, others = {}) {
  const writer = new ZipWriter(new Uint8ArrayWriter());
  for (const [member, bytes] of [[name, content], ...Object.entries(others)])
    await writer.add(member, new Uint8ArrayReader(Buffer.from(bytes)));
  return writer.close();
}
