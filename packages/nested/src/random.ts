import { is } from "@lsdb-ts/wasm";

export const isSeed = is.integer(0);

/** Numbers from 0 up to 1, by the sfc32 generator. The same seed always gives the same ones. */
export function seededRandom(seed: number = Math.floor(Math.random() * 2 ** 53)): () => number {
  let a = 0x9e3779b9;
  let b = seed | 0;
  let c = (seed / 2 ** 32) | 0;
  let counter = 1;
  const next = (): number => {
    const result = (a + b + counter++) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + result) | 0;
    return result >>> 0;
  };
  for (let warmUp = 0; warmUp < 15; warmUp++) next();
  return () => ((next() >>> 5) * 2 ** 26 + (next() >>> 6)) / 2 ** 53;
}

/** Draws `count` distinct whole numbers below `limit`, in random order. */
export function distinctBelow(random: () => number, limit: number, count: number): number[] {
  // This is a shuffle that stops early, and stores only the places that it has disturbed.
  const moved = new Map<number, number>();
  return Array.from({ length: count }, (_, at) => {
    const other = at + Math.floor(random() * (limit - at));
    const chosen = moved.get(other) ?? other;
    moved.set(other, moved.get(at) ?? at);
    return chosen;
  });
}
