// The size of the unit that a column of angles declares.
import { type Column, failure, kernels, type LsdbError } from "@lsdb-ts/wasm";
import { hintedUnit } from "./roles.js";
import type { Angle } from "./split-angles.js";

const DEGREES_IN_HOUR = 15;
const ARCSEC_IN_DEGREE = 3600;
const MAS_IN_DEGREE = 3.6e6;

/** Nothing where the file gives none, or only a frame's name or a dash. */
export function declaredUnit({ metadata }: Column): string | undefined {
  const unit = (metadata?.unit ?? "").replace(/[([]?\b([BJ]\d{4}(\.\d*)?|ICRS|FK[45])\b[)\]]?/gi, "").trim();
  return /^([-\s]*|none|null|nan|n\/a|unitless|dimensionless|\(?(1950|2000)(\.0)?\)?)$/i.test(unit) ? undefined : unit;
}

function unknownUnit(column: Column, expected: string): LsdbError {
  const reason = `its unit "${column.metadata?.unit}" is not a known unit of ${expected}; state the right one with --units (or --left-units, --right-units), or the option units`;
  return failure("INVALID_DATA", reason, { column: column.name });
}

/** Rounds away the error of a product such as 3600 × (1 / 3600), so that a column in the usual unit is not touched. */
function tidy(scale: number): number {
  return Number(scale.toPrecision(15));
}

/** What to multiply a column of radii by, to have arcseconds. */
export function arcsecScale(column: Column): number {
  const unit = declaredUnit(column);
  if (unit === undefined) return 1;
  const degrees = kernels().degreesIn(unit);
  if (degrees === undefined) throw unknownUnit(column, "angle");
  return tidy(degrees * ARCSEC_IN_DEGREE);
}

/** What to multiply a column of proper motions by, to have milliarcseconds a year. */
export function masPerYearScale(column: Column): number {
  const unit = declaredUnit(column);
  if (unit === undefined) return 1;
  // Some catalogs leave the year unsaid.
  const degrees = kernels().degreesPerYearIn(unit) ?? kernels().degreesIn(unit);
  if (degrees === undefined) throw unknownUnit(column, "proper motion");
  return tidy(degrees * MAS_IN_DEGREE);
}

/** What to multiply values in one unit by to have them in another, if both are angles or both are rates of turning. */
export function scaleBetween(from: string, to: string): number | undefined {
  const wasm = kernels();
  for (const sizeOf of [wasm.degreesIn, wasm.degreesPerYearIn]) {
    const scale = (sizeOf(from) ?? Number.NaN) / (sizeOf(to) ?? Number.NaN);
    if (!Number.isNaN(scale)) return tidy(scale);
  }
  return undefined;
}

export interface AngleUnits {
  /** The degrees in one unit of each part. */
  readonly scales: readonly number[];
  /** The degrees in the first part of text such as 05:34:31.9. */
  readonly sexagesimal: number;
  /** What was assumed, where the file leaves room for doubt. */
  readonly doubt?: string;
}

const OVERRULE = "if that is wrong, state its unit with --units or the option units";

/** `hourDegrees` is what an hour counts for, if the angle may be given in units of time. */
function degreesIn(column: Column, unit: string, hourDegrees?: number): number {
  // On a position, d is no day.
  const degrees = /^dd?$/i.test(unit) ? 1 : kernels().degreesIn(unit);
  const hours = kernels().hoursIn(unit);
  if (degrees !== undefined) return degrees;
  if (hours === undefined || hourDegrees === undefined) throw unknownUnit(column, "this coordinate");
  return tidy(hours * hourDegrees);
}

function wholeUnits(column: Column, isRa: boolean): AngleUnits {
  const usual = isRa ? DEGREES_IN_HOUR : 1;
  const isText = column.type === "Utf8";
  const declared = declaredUnit(column);
  const notation = declared === undefined ? undefined : kernels().sexagesimalDegreesIn(declared);
  if (notation !== undefined) {
    const doubt = `"${column.name}" has the unit ${declared} but holds numbers, which were taken as degrees; ${OVERRULE}`;
    return { scales: [1], sexagesimal: notation, doubt: isText || column.type === "Null" ? undefined : doubt };
  }
  const hint = hintedUnit(column.name);
  // In a declination's name, h is something else, such as a band.
  const unit = declared ?? (isRa || !/^h/i.test(hint ?? "") ? hint : undefined);
  if (unit === undefined) return { scales: [1], sexagesimal: usual };
  const scale = degreesIn(column, unit, isRa ? DEGREES_IN_HOUR : undefined);
  const units = { scales: [scale], sexagesimal: scale === 1 ? 1 : usual };
  if (declared === undefined)
    return { ...units, doubt: `"${column.name}" was taken to be in ${unit}, as its name suggests; ${OVERRULE}` };
  if (isText && isRa && scale === 1)
    return {
      ...units,
      doubt: `"${column.name}" has the unit ${unit}, so 10:30:00 in it is 10.5°, not hours; ${OVERRULE}`,
    };
  return units;
}

function splitUnits({ parts: [lead, ...minors], isNamedInDegrees }: Angle, isRa: boolean): AngleUnits {
  const scaleOf = (column: Column, usual: number, hourDegrees: number): number => {
    const unit = declaredUnit(column);
    return unit === undefined ? usual : degreesIn(column, unit === "m" ? "min" : unit, hourDegrees);
  };
  const leadScale = scaleOf(lead, isRa && !isNamedInDegrees ? DEGREES_IN_HOUR : 1, isRa ? DEGREES_IN_HOUR : 1);
  const minorScales = minors.map((column, at) => {
    // CDS has labels such as RAdm and DEcs for tenths and hundredths.
    const prefix = /^(?:RA|DE)([dc])[ms]$/.exec(column.name)?.[1];
    const fraction = prefix === undefined ? 1 : prefix === "d" ? 0.1 : 0.01;
    const usual = (fraction * leadScale) / 60 ** (at + 1);
    return scaleOf(column, usual, leadScale);
  });
  return { scales: [leadScale, ...minorScales], sexagesimal: leadScale };
}

/** `isRa` is whether the angle is a right ascension, which alone may be in hours. */
export function unitsOf(angle: Angle, isRa: boolean): AngleUnits {
  return angle.parts.length === 1 ? wholeUnits(angle.parts[0], isRa) : splitUnits(angle, isRa);
}
