// Seeded fields in which each primary's true counterpart is known.
import { fromDataframe, NestedFrame } from "lsdb-ts";
import { moved, seeded } from "./sky.ts";

/** Returns a position that is off by a Gaussian error of `sigma` along each axis. */
export function blurred(random, position, sigma) {
  return moved(position, sigma * Math.sqrt(-2 * Math.log(1 - random())), 2 * Math.PI * random());
}

function gaussian(random) {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}

/**
 * Fills a disc. `densityAt` takes arcseconds east of the centre, and gives the share of `peakPerDeg2` that is there.
 * Where it gives 0 the other catalog has no coverage, and so no counterparts. A counterpart's `owner` is its primary.
 */
export function simulatedField({
  seed = 1,
  center = { ra: 150, dec: 2 },
  arcsec = 900,
  primaries = 3000,
  peakPerDeg2 = 100_000,
  completeness = 0.6,
  densityAt = () => 1,
} = {}) {
  const random = seeded(seed);
  const anywhere = () => {
    const [distance, bearing] = [arcsec * Math.sqrt(random()), 2 * Math.PI * random()];
    return { position: moved(center, distance, bearing), share: densityAt(distance * Math.sin(bearing)) };
  };
  const [primary, other, sources] = [[], [], []];
  const addOther = (position, owner, mag) =>
    other.push({ id: other.length, ...blurred(random, position, 0.2), owner, mag });
  for (let id = 0; id < primaries; id++) {
    const { position, share } = anywhere();
    const error = 1 + 2 * random();
    const isDetected = share > 0 && random.chance(completeness);
    sources.push(position);
    primary.push({ id, ...blurred(random, position, error), error, isDetected, isCovered: share > 0 });
    if (isDetected) addOther(position, id, 20 + gaussian(random));
  }
  for (let left = peakPerDeg2 * Math.PI * (arcsec / 3600) ** 2; left > 0; left--) {
    const { position, share } = anywhere();
    if (random.chance(share)) addOther(position, -1, 22 + 1.5 * gaussian(random));
  }
  return { primary, other, sources };
}

export function catalogOf(rows, catalogName, options = {}) {
  return fromDataframe(NestedFrame.fromObjects(rows), { catalogName, ...options });
}
