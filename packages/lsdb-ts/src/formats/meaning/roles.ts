// What a column's name, UCD and description say of it as a coordinate.
import type { Column } from "@lsdb-ts/wasm";
import { type Family, FIRST_JULIAN_YEAR, type Frame, familyOf, ICRS, parseFrame } from "./frames.js";

/** Any frame's longitude counts as "ra", and its latitude as "dec". */
export type Axis = "ra" | "dec";

export interface Role {
  readonly axis: Axis;
  /** Unset for a name such as `lon`, which suits any frame. */
  readonly family?: Family;
}

const MODERN = "(j2000|2000|icrs|deg|degrees|mean|stack|hms|dms)";
const OWNER = "(coord|obj|object|source|target|mean|s)";
const QUALIFIER = "([bj]?\\d{4}|fk[45]|icrs|deg|degrees?|rad|radians?|h|hrs?|hours?)*";

/** These patterns are for names in lower case, with only letters and digits. */
export const EQUATORIAL_ALIASES: Readonly<Record<Axis, RegExp>> = {
  ra: new RegExp(`^(ra${MODERN}+|${OWNER}ra|alpha(win)?(j2000|2000)|alphawin|rightascension)$`),
  dec: new RegExp(`^(de(c|cl)?${MODERN}*|${OWNER}dec|delta(win)?(j2000|2000)|deltawin|declination)$`),
};

function namesOfAxes(lon: string, lat: string): Record<Axis, RegExp> {
  return { ra: new RegExp(`^(${lon})${QUALIFIER}$`), dec: new RegExp(`^(${lat})${QUALIFIER}$`) };
}

const NAMES: readonly (readonly [Family | undefined, Record<Axis, RegExp>])[] = [
  ["equatorial", namesOfAxes("ra|alpha(win)?|rightascension", "de(c|cl)?|delta(win)?|declination")],
  [
    "galactic",
    namesOfAxes("l|lii|lgal|(g|gal|galactic)(l|long?|longitude)", "b|bii|bgal|(g|gal|galactic)(b|lat|latitude)"),
  ],
  ["supergalactic", namesOfAxes("sgl(on)?", "sgb|sglat")],
  [
    "ecliptic",
    namesOfAxes("(e|ecl|ecliptic)(long?|longitude)|(lon|lambda)ecl", "(e|ecl|ecliptic)(lat|latitude)|(lat|beta)ecl"),
  ],
  [undefined, namesOfAxes("long?|longitude|lambda", "lat|latitude|beta")],
];

/** Current UCDs and first-generation ones, with a point for each underscore. */
const UCDS: ReadonlyMap<string, Role> = new Map(
  (
    [
      ["equatorial", "pos.eq.ra", "pos.eq.dec"],
      ["galactic", "pos.galactic.lon", "pos.galactic.lat"],
      ["galactic", "pos.gal.lon", "pos.gal.lat"],
      ["supergalactic", "pos.supergalactic.lon", "pos.supergalactic.lat"],
      ["supergalactic", "pos.sg.lon", "pos.sg.lat"],
      ["ecliptic", "pos.ecliptic.lon", "pos.ecliptic.lat"],
      ["ecliptic", "pos.ec.lon", "pos.ec.lat"],
    ] as const
  ).flatMap(([family, lon, lat]): [string, Role][] => [
    [lon, { axis: "ra", family }],
    [lat, { axis: "dec", family }],
  ]),
);

/** Words of a name that make it an uncertainty or a motion, not a position. */
const NOT_A_POSITION = /^(e|d|pm|mu|corr|cov|ivar|unc|offset|(err|sig|std|var).*|.*err(or)?)$/;

function wordsOf(name: string): string[] {
  return name.toLowerCase().split(/[^a-z0-9]+/);
}

export function plainName(name: string): string {
  return name
    .toLowerCase()
    .replace(/[([]\s*(deg|degrees|°|j2000|icrs)\s*[)\]]/g, "")
    .replace(/[^a-z0-9]/g, "");
}

/** Whether "ra" or "dec" is one word of a longer name, as in `ra_centroid`. */
export function hasAxisWord(name: string, axis: Axis): boolean {
  const words = wordsOf(name);
  return words.includes(axis) && !words.some((word) => NOT_A_POSITION.test(word));
}

export function roleOfName(name: string): Role | undefined {
  // VizieR puts e_ before an error, so e_lon is no ecliptic longitude.
  const plain = /^e_/i.test(name) ? "" : plainName(name);
  for (const [family, patterns] of NAMES)
    for (const axis of ["ra", "dec"] as const) if (patterns[axis].test(plain)) return { axis, family };
  return undefined;
}

function ucdWords({ metadata }: Column): string[] {
  const ucd = metadata?.ucd?.toLowerCase().replaceAll("_", ".") ?? "";
  return ucd.replace(/(?<!meta)\.main$/, ";meta.main").split(/\s*;\s*/);
}

export function roleOfUcd(column: Column): Role | undefined {
  const [primary = ""] = ucdWords(column).filter((word) => word !== "meta.main");
  return UCDS.get(primary.trim());
}

export function isMain(column: Column): boolean {
  return ucdWords(column).includes("meta.main");
}

/** Whether its UCD makes it the position of a field or an instrument, and not of the row's source. */
export function isPointing(column: Column): boolean {
  return ucdWords(column).some((word) => /^(obs\.field|instr)/.test(word));
}

/** astropy stores a SkyCoord `pos` as `pos.l` and `pos.b`, or the like. */
export function roleInFrame({ name, metadata }: Column): Role | undefined {
  const frame = parseFrame(metadata?.frame ?? "");
  const axis = roleOfName(name.slice(name.lastIndexOf(".") + 1))?.axis;
  return metadata?.frame && axis ? { axis, family: frame && familyOf(frame) } : undefined;
}

function frameIn(text: string): Frame | undefined {
  if (/icrs|(?<!\d)2000(?!\d)/i.test(text)) return ICRS;
  const year = /[bj]?(?<![\d.])1[89]\d\d(?!\d)/i.exec(text)?.[0];
  // A later year, as in Hipparcos' J1991.25, is an epoch of observation.
  if (year !== undefined && Number(year.slice(-4)) < FIRST_JULIAN_YEAR) return parseFrame(year);
  return /fk4/i.test(text) ? parseFrame("fk4") : undefined;
}

/** The equatorial frame that a name such as `RA_1950` or a description such as "Right ascension (B1950)" suggests. */
export function hintedFrame({ name, metadata }: Column): Frame | undefined {
  const prose = `${metadata?.unit ?? ""} ${metadata?.description ?? ""}`.replace(/\b(epoch|ep)[\s=]*[bj]?[\d.]+/gi, "");
  // In prose a bare year may belong to a citation.
  const equinoxes = prose.match(/\b(icrs|fk4|[bj]\d{4})\b|(?<=\(|equinox[\s=]*)(1855|1875|1900|1950|2000)\b/gi) ?? [];
  return frameIn(name) ?? frameIn(equinoxes.join(" "));
}

/** The unit that a name such as `ra_hours`, `raRad` or `RA [h]` suggests. */
export function hintedUnit(name: string): string | undefined {
  const bracketed = /[([]\s*(h|hrs?|hours?|rad|radians?|arcmin|arcsec|mas)\s*[)\]]/i.exec(name)?.[1];
  const rest = name.toLowerCase().replace(/^[^a-z]*(ra|de(cl|c)?|alpha|delta|[ge]?(lon|lat))(?=rad|h)/, "");
  return bracketed ?? rest.split(/[^a-z]+/).find((word) => /^(h|hrs?|hours?|rad|radians?)$/.test(word));
}
