import { type Store, withSource } from "@lsdb-ts/store";
import { kernels, readOnce, startsWith } from "@lsdb-ts/wasm";
import { openContent } from "../formats/content.js";

export interface Skymap {
  readonly order: number;
  /** Each occupied cell followed by its count, in ascending order of cell. */
  readonly counts: BigUint64Array;
}

export async function readSkymap(store: Store, path: string): Promise<Skymap> {
  const wasm = kernels();
  const isGzip = startsWith(await withSource(store, path, (file) => file.read(0, Math.min(2, file.size))), 0x1f, 0x8b);
  await using source = await openContent({
    store: store.at(path).spec,
    file: store.describe(path),
    packing: isGzip ? "gzip" : undefined,
  });
  const numbers = await readOnce(
    wasm,
    source,
    () => wasm.Reader.skymap(source.size),
    (reader) => reader.takeNumbers(),
  );
  return { order: Number(numbers[0]), counts: numbers.subarray(1) };
}
