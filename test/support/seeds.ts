import fc from "fast-check";
import { seeded } from "./sky.ts";

/** Runs a check with a fixed series of random generators. A failure reports its seed. */
export function forSeeds(numRuns, check) {
  return fc.assert(
    fc.asyncProperty(fc.noBias(fc.nat()), (seed) => check(seeded(seed))),
    { seed: numRuns, numRuns, endOnFailure: true },
  );
}
