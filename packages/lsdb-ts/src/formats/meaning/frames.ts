// Celestial frames as users and files name them. A column's `frame` metadata holds such a name.
import { is } from "@lsdb-ts/wasm";

export type Family = "equatorial" | "galactic" | "supergalactic" | "ecliptic";

/** Each system, with its spellings in lower case and with only letters and digits. */
const SYSTEMS = {
  icrs: { title: "ICRS", family: "equatorial", spelling: /^(icrs|icrf\d?|barycentric)$/ },
  fk5: { title: "FK5", family: "equatorial", spelling: /^(eq)?fk5$/, equinox: "J2000" },
  fk4: { title: "FK4", family: "equatorial", spelling: /^(eq)?fk4$/, equinox: "B1950" },
  "fk4-no-e": { title: "FK4 without E-terms", family: "equatorial", spelling: /^fk4noe(terms)?$/, equinox: "B1950" },
  galactic: { title: "Galactic", family: "galactic", spelling: /^(g|gal|galactic(ii)?)$/ },
  supergalactic: { title: "supergalactic", family: "supergalactic", spelling: /^supergalactic$/ },
  ecliptic: {
    title: "ecliptic",
    family: "ecliptic",
    spelling: /^(e|ecl|eclfk5|ecliptic|(bary|helio)centricmeanecliptic)$/,
    equinox: "J2000",
  },
  "true-ecliptic": {
    title: "true ecliptic",
    family: "ecliptic",
    spelling: /^((bary|helio)centric)?trueecliptic$/,
    equinox: "J2000",
  },
  "fk4-ecliptic": { title: "FK4 ecliptic", family: "ecliptic", spelling: /^(eclfk4|fk4ecliptic)$/, equinox: "B1950" },
} as const satisfies Record<string, { title: string; family: Family; spelling: RegExp; equinox?: string }>;

type System = keyof typeof SYSTEMS;

export interface Frame {
  readonly system: System;
  /** Such as "B1950". Unset for a system that has none. */
  readonly equinox?: string;
  /** When FK4 positions were observed. By default the equinox. */
  readonly epoch?: string;
}

export const ICRS: Frame = { system: "icrs" };

/** FK5 replaced FK4, and Julian years Besselian ones, in this year. */
export const FIRST_JULIAN_YEAR = 1984;

/** Gives a year such as "1950.0" its letter, and refuses what cannot be an equinox. */
function yearIn(word: string, usualLetter?: string): string | undefined {
  const [, letter, digits] = /^([BJ]?)([12]\d{3}(?:\.\d*)?(?:E\+?0+)?)$/i.exec(word) ?? [];
  if (digits === undefined) return undefined;
  const year = Number(digits);
  return `${letter?.toUpperCase() || usualLetter || (year < FIRST_JULIAN_YEAR ? "B" : "J")}${year}`;
}

/** Reads a system, then any equinox and epoch. An equinox alone means FK4 or FK5. */
export function parseFrame(text: string): Frame | undefined {
  const words = text.trim().split(/[\s:,@]+/);
  const [first = ""] = words;
  const loneYear = yearIn(first);
  const spelling = first.toLowerCase().replace(/[^a-z0-9]/g, "");
  const named = (Object.keys(SYSTEMS) as System[]).find((name) => SYSTEMS[name].spelling.test(spelling));
  const system = named ?? (loneYear && (loneYear.startsWith("B") ? "fk4" : "fk5"));
  if (!system) return undefined;
  const details = SYSTEMS[system];
  if (!("equinox" in details)) return { system };
  const [equinoxWord = details.equinox, epochWord] = named ? words.slice(1) : words;
  const equinox = yearIn(equinoxWord, details.equinox[0]);
  if (equinox === undefined) return undefined;
  const epoch = system.startsWith("fk4") && epochWord !== undefined ? yearIn(epochWord) : undefined;
  return { system, equinox, epoch: epoch === equinox ? undefined : epoch };
}

export const FRAME_EXAMPLES = '"icrs", "fk4", "fk5 J1975", "galactic" or "ecliptic"';

export const isFrame = is.custom(
  `a frame such as ${FRAME_EXAMPLES}`,
  (value) => typeof value === "string" && parseFrame(value) !== undefined,
);

export function frameName({ system, equinox, epoch }: Frame): string {
  return [system, equinox, epoch].filter(Boolean).join(" ");
}

/** For messages. */
export function frameTitle({ system, equinox }: Frame): string {
  return equinox ? `${SYSTEMS[system].title} at ${equinox}` : SYSTEMS[system].title;
}

export function familyOf({ system }: Frame): Family {
  return SYSTEMS[system].family;
}

/** FK5 at J2000 is within 0.032″ of ICRS, and catalogs use the two names for each other. */
export function isIcrs({ system, equinox }: Frame): boolean {
  return system === "icrs" || (system === "fk5" && equinox === "J2000");
}

const J2000_DAY = 2_451_545;
const B1900_DAY = 2_415_020.31352;
const BESSELIAN_DAYS = 365.242198781;

export function julianYearOfDay(julianDay: number): number {
  return 2000 + (julianDay - J2000_DAY) / 365.25;
}

export function besselianYearOfDay(julianDay: number): number {
  return 1900 + (julianDay - B1900_DAY) / BESSELIAN_DAYS;
}

function julianYear(year: string): number {
  const number = Number(year.slice(1));
  return year.startsWith("B") ? julianYearOfDay(B1900_DAY + (number - 1900) * BESSELIAN_DAYS) : number;
}

/** As `crates/core/src/positions/frames.rs` takes it. */
export function kernelFrame({ system, equinox = "J2000", epoch = equinox }: Frame): object {
  return { system, equinox: julianYear(equinox), epoch: julianYear(epoch) };
}

/** The frame that FITS keywords, or their like in another format, give a whole table. */
export function frameOfKeywords(given: Readonly<Record<string, string>>): string | undefined {
  const keywords = new Map(Object.entries(given).map(([key, value]) => [key.toUpperCase(), value.trim()]));
  // EPOCH is the old name for EQUINOX, but tables of this century use it for the time of observation.
  const oldEquinox = keywords.get("EPOCH")?.match(/^B?(1855|1875|1900|1950)(\.0*)?$/)?.[0];
  const stated = keywords.get("EQUINOX") ?? oldEquinox ?? "";
  const equinox = /^[\d.]+E[-+]?\d+$/i.test(stated) ? String(Number(stated)) : stated;
  const year = yearIn(equinox) === undefined ? "" : equinox;
  const systems = ["COOSYS", "RADESYS", "RADECSYS", "COORDSYS"].flatMap((key) => keywords.get(key) ?? []);
  if (systems.some((system) => /^(GAPPT|geo_app)/i.test(system))) return "apparent";
  const frame = [...systems.map((system) => `${system} ${year}`), year].map(parseFrame).find(Boolean);
  return frame && frameName(frame);
}
