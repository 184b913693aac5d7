// Made-up tables, so that every screen can be tried with no data.
import { generateData, NestedFrame } from "lsdb-ts";

const STARS = 6000;

function uniform(count: number, seed: number): number[] {
  return generateData(count, 0, { seed }).get("a").toArray() as number[];
}

/** Returns a lookup of the uniform numbers, which starts again after the last. */
function repeating(count: number, seed: number): (at: number) => number {
  const numbers = uniform(count, seed);
  return (at) => numbers[at % count] as number;
}

/** Returns variable stars, most of them in a tilted band. */
function stars(): { id: number; ra: number; dec: number; mag: number; period: number }[] {
  const across = repeating(STARS, 2);
  const kind = repeating(STARS, 3);
  return uniform(STARS, 1).map((turn, id) => {
    const offset = 2 * across(id) - 1;
    const draw = kind(id);
    const dec =
      id % 3 === 0 ? (Math.asin(offset) * 180) / Math.PI : 50 * Math.sin(2 * Math.PI * turn) + 25 * offset ** 3;
    return {
      id,
      ra: 360 * turn,
      dec,
      mag: Number((12 + 6 * Math.sqrt(draw)).toFixed(2)),
      period: Number((0.3 + 5 * draw).toFixed(3)),
    };
  });
}

export function exampleStars(): NestedFrame {
  const noise = repeating(997, 4);
  const curve = (id: number, mag: number, period: number): object[] =>
    Array.from({ length: 40 }, (_, at) => {
      const mjd = 60_000 + 5 * (at + noise(id + at));
      const scatter = 0.1 * (noise(7 * id + 13 * at) - 0.5);
      return {
        mjd,
        mag: mag + 0.3 * (at % 2) + 0.4 * Math.sin((2 * Math.PI * mjd) / period) + scatter,
        magerr: 0.03,
        band: at % 2 ? "g" : "r",
      };
    });
  return NestedFrame.fromObjects(
    stars().map((star) => ({ ...star, id: BigInt(star.id), lc: curve(star.id, star.mag, star.period) })),
  );
}

function survey(name: string, every: number, flags: readonly number[]): string[] {
  const rows = stars().filter(({ id }) => id < 600 && id % every === 0);
  const redshift = (id: number): string => (0.05 + id / 700 + (id % 5 === 0 ? every / 100 : 0)).toFixed(4);
  return [
    "id,ra,dec,z,z_flag,survey",
    ...rows.map(({ id, ra, dec }) => [id, ra, dec, redshift(id), flags[id % flags.length], name].join()),
  ];
}

const FILES: Readonly<Record<string, () => string[]>> = {
  "targets.csv": () => {
    const shifts = uniform(STARS, 5);
    const rows = stars().filter(({ id }) => id % 5 === 0);
    return [
      "name,ra,dec",
      ...rows.map(({ id, ra, dec }) => `T${id},${ra},${dec + Math.sqrt(-Math.log(shifts[id] || 1)) / 7200}`),
    ];
  },
  "2dfgrs.csv": () => survey("2DFGRS", 2, [2, 3, 4, 5, 5]),
  "ozdes.csv": () => survey("OZDES", 3, [4, 3, 4, 6, 2, 4, 4]),
};

export function exampleFile(name: string): File | undefined {
  return Object.hasOwn(FILES, name) ? new File([FILES[name]?.().join("\n") ?? ""], name) : undefined;
}
