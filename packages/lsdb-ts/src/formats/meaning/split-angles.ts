// Angles whose hours or degrees, minutes and seconds are in columns of their own.
import type { Column } from "@lsdb-ts/wasm";
import type { Axis } from "./roles.js";

export interface Angle {
  readonly axis: Axis;
  /** The largest first. There is one if the angle is whole. */
  readonly parts: readonly [Column, ...Column[]];
  readonly sign?: Column;
  /** For a split angle: whether its name gives its first part in degrees, and not hours. */
  readonly isNamedInDegrees?: boolean;
}

const PART_WORDS = {
  hours: "h|hh|hrs?|hours?",
  degrees: "d|dd|deg|degrees?",
  minutes: "m|mm|am|min|minutes?|arcmin|dm",
  seconds: "s|ss|as|sec|seconds?|arcsec|ds|cs",
  sign: "-|sign|sgn",
  bare: "",
} as const;

type Part = keyof typeof PART_WORDS;

const STEMS: Readonly<Record<Axis, string>> = { ra: "ra", dec: "de|dec|decl" };
const EQUINOX = "([bj]?\\d{4}|icrs|b|)";

interface Piece {
  readonly column: Column;
  readonly part: Part;
  /** Tells one position's columns from another's, as 1950 does in `RA1950h`. */
  readonly equinox: string;
}

function pieceOf(column: Column, axis: Axis): Piece | undefined {
  const name = column.name.toLowerCase().replace(/[^a-z0-9-]|-(?!$|\d)/g, "");
  for (const [part, words] of Object.entries(PART_WORDS) as [Part, string][]) {
    const found = new RegExp(`^(?:${STEMS[axis]})${EQUINOX}(?:${words})${EQUINOX}$`).exec(name);
    if (found) return { column, part, equinox: `${found[1]}${found[2]}` };
  }
  return undefined;
}

function isFloat({ type }: Column): boolean {
  return /^Float/.test(String(type));
}

export interface SplitAngles {
  readonly angles: readonly Angle[];
  /** Columns of decimals that have minutes and seconds beside them, and so may or may not be whole angles. */
  readonly doubtful: readonly Column[];
}

export function splitAngles(columns: readonly Column[], axis: Axis): SplitAngles {
  const pieces = columns.flatMap((column) => pieceOf(column, axis) ?? []);
  const angles: Angle[] = [];
  const doubtful: Column[] = [];
  for (const equinox of new Set(pieces.map((piece) => piece.equinox))) {
    const own = (part: Part): Column[] =>
      pieces.filter((piece) => piece.equinox === equinox && piece.part === part).map(({ column }) => column);
    const [minutes] = own("minutes");
    const [seconds] = own("seconds");
    // Beside ra_max, ra_min is a bound.
    if (!minutes || columns.some(({ name }) => name !== minutes.name && name === minutes.name.replace(/in$/, "ax")))
      continue;
    const marked = [...own("hours"), ...own("degrees")];
    const isPlainMinimum = !seconds && /min$/i.test(minutes.name);
    const leads = [...marked, ...(isPlainMinimum ? [] : own("bare"))];
    const lead = leads.find((column) => !isFloat(column)) ?? (seconds || !isPlainMinimum ? marked[0] : undefined);
    if (!lead) {
      doubtful.push(...leads);
      continue;
    }
    const parts: Angle["parts"] = seconds ? [lead, minutes, seconds] : [lead, minutes];
    angles.push({ axis, parts, sign: own("sign")[0], isNamedInDegrees: own("degrees").includes(lead) });
  }
  return { angles, doubtful };
}
