// A HiPS catalog's density maps and MOCs.

import { type Store, writeChunks, writeFile } from "@lsdb-ts/store";
import { itemAt, kernels } from "@lsdb-ts/wasm";
import { appendCell, fitsPadding, mocCells, mocFile } from "../../sky/moc.js";
import type { Ranges } from "../../sky/ranges.js";
import type { Density } from "../selection/density.js";

const CELLS_AT_ONCE = 2 ** 19;

function* densityFile(order: number, density: Density): Generator<Uint8Array> {
  const cells = 12 * 4 ** order;
  const zeros = new Uint8Array(8 * Math.min(CELLS_AT_ONCE, 12 * 4 ** order));
  yield kernels().integerTableStart(cells);
  for (let start = 0; start < cells; start += CELLS_AT_ONCE) {
    const { pixels, counts } = density.between(start, start + CELLS_AT_ONCE);
    const length = 8 * Math.min(CELLS_AT_ONCE, cells - start);
    const bytes = pixels.length > 0 ? new Uint8Array(length) : zeros.subarray(0, length);
    const view = new DataView(bytes.buffer);
    for (const [at, pixel] of pixels.entries()) view.setBigUint64(8 * (pixel - start), BigInt(itemAt(counts, at)));
    yield bytes;
  }
  yield fitsPadding(cells);
}

/** Returns the JSON form of a MOC. The deepest order is always named, since it is the MOC's own. */
function mocJson(ranges: Ranges, order: number): string {
  const listed = Array.from(mocCells(ranges), ([own, spans]) => [
    own,
    spans.flatMap(([first, last]) => Array.from({ length: Number(last - first) + 1 }, (_, at) => Number(first) + at)),
  ]);
  return JSON.stringify({ [order]: [], ...Object.fromEntries(listed) });
}

export async function writeCoverage(
  store: Store,
  densities: ReadonlyMap<number, Density>,
  mocOrder: number,
): Promise<void> {
  for (const [order, density] of densities)
    await writeChunks(store, `densmap_o${order}.fits`, densityFile(order, density));
  const covered: bigint[] = [];
  for (const pixel of densities.get(mocOrder)?.pixels ?? []) appendCell(covered, mocOrder, BigInt(pixel));
  await writeChunks(store, "Moc.fits", mocFile(covered, mocOrder));
  await writeFile(store, "Moc.json", mocJson(covered, mocOrder));
}
