import { itemAt } from "@lsdb-ts/wasm";
import type { NestedFrame } from "lsdb-ts";

/** Stops the clock, then prints the numbers that peers/answers.py works out for the other side. */
export function reportPairs(pairs: NestedFrame): void {
  console.log(JSON.stringify({ seconds: null }));

  let pairing = 0n;
  let distance = 0;
  for (const batch of pairs.toArrow().batches) {
    const leftIds = batch.getChild("id_left")?.toArray() as BigInt64Array;
    const rightIds = batch.getChild("id_right")?.toArray() as BigInt64Array;
    for (const [row, id] of leftIds.entries()) pairing = BigInt.asUintN(64, pairing + id * itemAt(rightIds, row));
    for (const arcsec of (batch.getChild("_dist_arcsec")?.toArray() ?? []) as Float64Array) distance += arcsec;
  }
  console.log(JSON.stringify({ answer: { rows: pairs.length, pairing: String(pairing), distance } }));
}
