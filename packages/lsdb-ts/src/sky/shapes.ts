import { kernels } from "@lsdb-ts/wasm";
import type { Ranges } from "./ranges.js";

export type Pair = readonly [number, number];

export type Shape =
  | { readonly kind: "cone"; readonly ra: number; readonly dec: number; readonly radiusArcsec: number }
  | { readonly kind: "box"; readonly ra: Pair; readonly dec: Pair }
  | { readonly kind: "polygon"; readonly vertices: readonly Pair[] };

/** Ranges that hold every row in the shape, and a little more. A polygon that is not convex is an error. */
export function coverOf(shape: Shape): Ranges {
  using region = new (kernels().Region)(JSON.stringify(shape));
  return [...region.cover()];
}
