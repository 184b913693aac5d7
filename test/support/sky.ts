// Seeded skies, and the slow, obvious way to match them.
const RADIANS = Math.PI / 180;

/** Mulberry32. */
export function seeded(seed) {
  let state = seed >>> 0;
  const next = () => {
    state = (state + 0x6d2b79f5) >>> 0;
    let bits = Math.imul(state ^ (state >>> 15), state | 1);
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61);
    return ((bits ^ (bits >>> 14)) >>> 0) / 2 ** 32;
  };
  return Object.assign(next, {
    below: (count) => Math.floor(next() * count),
    pick: (choices) => choices[Math.floor(next() * choices.length)],
    chance: (probability) => next() < probability,
    shuffled: (items) =>
      items
        .map((item) => [next(), item])
        .sort((a, b) => a[0] - b[0])
        .map(([, item]) => item),
  });
}

export function vectorOf({ ra, dec }) {
  return [
    Math.cos(dec * RADIANS) * Math.cos(ra * RADIANS),
    Math.cos(dec * RADIANS) * Math.sin(ra * RADIANS),
    Math.sin(dec * RADIANS),
  ];
}

export function separation(a, b) {
  const [u, v] = [vectorOf(a), vectorOf(b)];
  const length = (sign) => Math.hypot(u[0] + sign * v[0], u[1] + sign * v[1], u[2] + sign * v[2]);
  return (7200 * Math.atan2(length(-1), length(1))) / RADIANS;
}

/** `bearing` is in radians from north through east. */
export function moved(from, arcsec, bearing) {
  const [here, east, north] = [from, { ra: from.ra + 90, dec: 0 }, { ra: from.ra, dec: from.dec + 90 }].map(vectorOf);
  const angle = (arcsec / 3600) * RADIANS;
  const [x, y, z] = here.map(
    (value, axis) =>
      value * Math.cos(angle) + (east[axis] * Math.sin(bearing) + north[axis] * Math.cos(bearing)) * Math.sin(angle),
  );
  return { ra: (Math.atan2(y, x) / RADIANS + 360) % 360, dec: Math.atan2(z, Math.hypot(x, y)) / RADIANS };
}

const CAP_EDGE = Math.asin(2 / 3) / RADIANS;

/** Poles, RA 0, the corners where three or four base cells meet, and one ordinary place. */
export const AWKWARD_PLACES = [
  [0, 90],
  [123, -90],
  [0, 0],
  [0, 60],
  [0, CAP_EDGE],
  [90, -CAP_EDGE],
  [45, 0],
  [315, 0],
  [45, CAP_EDGE],
  [201.3, -12.7],
].map(([ra, dec]) => ({ ra, dec }));

/** Rows round the centres, some at the very position of an earlier one or of a row of `twins`. */
export function cloud(random, centers, spreadArcsec, count, firstId, twins = []) {
  const rows = [];
  while (rows.length < count) {
    const earlier = [...rows, ...twins];
    const { ra, dec } =
      earlier.length > 0 && random.chance(0.08)
        ? random.pick(earlier)
        : moved(random.pick(centers), spreadArcsec * random(), random() * 2 * Math.PI);
    rows.push({ id: firstId + BigInt(rows.length), ra, dec });
  }
  return rows;
}

/** Ties go to the earlier of `right`, which must be in stored order. */
export function bruteForce(left, right, { radiusArcsec = 1, minRadiusArcsec = 0, nNeighbors = 1, how = "inner" }) {
  return left.flatMap((row) => {
    const near = right
      .map((other) => [row.id, other.id, separation(row, other)])
      .filter(([, , distance]) => distance < radiusArcsec && (minRadiusArcsec === 0 || distance > minRadiusArcsec))
      .sort((a, b) => a[2] - b[2])
      .slice(0, nNeighbors);
    return near.length === 0 && how === "left" ? [[row.id, null, null]] : near;
  });
}

export function toCsv(rows) {
  return `${Object.keys(rows[0])}\n${rows.map((row) => `${Object.values(row).map((value) => value ?? "")}\n`).join("")}`;
}
