import { kernels, sourceChunks } from "@lsdb-ts/wasm";
import { type Store, withSource } from "./store.js";

export function digestOfText(text: string): string {
  using checksum = new (kernels().Checksum)();
  checksum.add(new TextEncoder().encode(text));
  return checksum.text();
}

/** Changes whenever the file does. A server's own tag saves downloading it. */
export function digestOfFile(store: Store, path: string): Promise<string> {
  return withSource(store, path, async (source) => {
    if (source.version && "access" in store.spec) return source.version;
    using checksum = new (kernels().Checksum)();
    for await (const chunk of sourceChunks(source)) checksum.add(chunk);
    return checksum.text();
  });
}
