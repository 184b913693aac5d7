// What this package needs from Node or Deno.
import * as fs from "node:fs";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";
import { attempt } from "../disk/errors.js";
import type { Download } from "../remote/caches.js";

export { diskDriver } from "../disk/disk-store.js";

/** Gives the address that a path is relative to, on a platform where paths do not name files on a disk. */
export const pageAddress: (() => string) | undefined = undefined;

/** Reads a text file, whose path may start with `~`. The result is empty if it cannot be read. */
export function readSettingsFile(path: string): string {
  try {
    return fs.readFileSync(path.replace(/^~(?=[\\/])/, homedir), "utf8");
  } catch {
    return "";
  }
}

/** Saves the chunks into a temporary file that has no name, so that it goes with the process however that ends. */
export async function saveDownload(chunks: AsyncIterable<Uint8Array>): Promise<Download> {
  const path = join(tmpdir(), `lsdb-ts-${crypto.randomUUID()}`);
  const descriptor = attempt(path, () => fs.openSync(path, "wx+", 0o600));
  const free = (): void => fs.closeSync(descriptor);
  let size = 0;
  try {
    fs.unlinkSync(path);
    for await (const chunk of chunks) {
      attempt(tmpdir(), () => fs.writeFileSync(descriptor, chunk));
      size += chunk.length;
    }
  } catch (error) {
    free();
    throw error;
  }
  const read = async (start: number, end: number): Promise<Uint8Array> => {
    const bytes = new Uint8Array(end - start);
    return bytes.subarray(
      0,
      attempt(path, () => fs.readSync(descriptor, bytes, 0, bytes.length, start)),
    );
  };
  return { size, read, free };
}
