// A HiPS catalog's density maps and MOCs.

import { type Store, writeChunks, writeFile } from "@lsdb-ts/store";
import { itemAt, kernels } from "@lsdb-ts/wasm";
import { Density } from "../selection/density.js";

const FITS_BLOCK = 2880;
const CELLS_AT_ONCE = 2 ** 19;

function padding(values: number): Uint8Array {
  return new Uint8Array((FITS_BLOCK - ((8 * values) % FITS_BLOCK)) % FITS_BLOCK);
}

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
  yield padding(cells);
}

function mocFile(order: number, { pixels }: Density): Uint8Array[] {
  const bounds: number[] = [];
  for (const pixel of pixels)
    if (bounds.at(-1) === pixel) bounds[bounds.length - 1] = pixel + 1;
    else bounds.push(pixel, pixel + 1);
  const view = new DataView(new ArrayBuffer(8 * bounds.length));
  for (const [at, bound] of bounds.entries()) view.setBigUint64(8 * at, BigInt(bound) << BigInt(58 - 2 * order));
  return [kernels().integerTableStart(bounds.length, order), new Uint8Array(view.buffer), padding(bounds.length)];
}

/** Four siblings are given as their parent. */
function mocCells(order: number, pixels: Float64Array): Record<string, number[]> {
  const isWhole = (pixel: number, at: number): boolean =>
    order > 0 &&
    pixels[at - (pixel % 4)] === pixel - (pixel % 4) &&
    pixels[at - (pixel % 4) + 3] === pixel - (pixel % 4) + 3;
  const own = pixels.filter((pixel, at) => !isWhole(pixel, at));
  const parents = pixels.filter((pixel, at) => pixel % 4 === 0 && isWhole(pixel, at));
  return {
    ...(parents.length > 0 &&
      mocCells(
        order - 1,
        parents.map((pixel) => pixel / 4),
      )),
    ...(own.length > 0 && { [order]: [...own] }),
  };
}

export async function writeCoverage(
  store: Store,
  densities: ReadonlyMap<number, Density>,
  mocOrder: number,
): Promise<void> {
  for (const [order, density] of densities)
    await writeChunks(store, `densmap_o${order}.fits`, densityFile(order, density));
  const covered = densities.get(mocOrder) ?? new Density();
  await writeChunks(store, "Moc.fits", mocFile(mocOrder, covered));
  // The deepest order is always named, since it is the MOC's own.
  await writeFile(store, "Moc.json", JSON.stringify({ [mocOrder]: [], ...mocCells(mocOrder, covered.pixels) }));
}
