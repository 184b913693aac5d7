// How users state the errors of a catalog's positions.

import { type Column, checkOptions, checkValue, failure, is, itemAt } from "@lsdb-ts/wasm";
import { arcsecScale, declaredUnit } from "../formats/meaning/units.js";
import type { ErrorSpec, Quantity } from "../operators/pairing/errors.js";
import { loadedCoordinates } from "../plan/plan.js";
import type { CatalogState } from "./state.js";
import { numericColumn } from "./transforms.js";

export const isOpenShare = is.custom(
  "a number above 0 and below 1",
  (value) => typeof value === "number" && value > 0 && value < 1,
);

/** Returns the χ² with two degrees of freedom below which this share of true pairs lie. */
export function chiSquareAt(share: number): number {
  return -2 * Math.log(1 - share);
}

/** How many σ along one axis a length is, in each convention. */
const SIGMAS = {
  axis: 1,
  radial: Math.SQRT2,
  "68%": Math.sqrt(chiSquareAt(0.68)),
  "90%": Math.sqrt(chiSquareAt(0.9)),
  "95%": Math.sqrt(chiSquareAt(0.95)),
};

/** What a length means: 1σ along one axis, the root mean square of the whole offset, or a radius that holds a share. */
export type ErrorConvention = "axis" | "radial" | "68%" | "90%" | "95%";

export const isConvention = is.oneOf(...Object.keys(SIGMAS));

/** A number of arcseconds, or a column in the unit that it declares or else in arcseconds. */
type Length = number | string;

interface Conventional {
  /** By default "axis". */
  readonly convention?: ErrorConvention;
}

interface CircularError extends Conventional {
  readonly radius: Length;
}

interface EllipticalError extends Conventional {
  readonly major: Length;
  readonly minor: Length;
  /** Of the major axis, from north through east. It is in degrees, unless a column declares another unit. */
  readonly angle: number | string;
}

interface AxialError extends Conventional {
  /** On the sky, so already multiplied by cos Dec. */
  readonly east: Length;
  readonly north: Length;
  /** By default 0. */
  readonly correlation?: number | string;
}

/** The error of a catalog's positions. A lone number or column is 1σ along one axis. */
export type PositionError = Length | CircularError | EllipticalError | AxialError;

const isLength = is.either(is.positive, is.custom("a column's name", is.name.test));
const isAngle = is.either(is.finite, is.custom("a column's name", is.name.test));
const isCorrelation = is.custom(
  "a number between -1 and 1, or a column's name",
  (value) => is.name.test(value) || (typeof value === "number" && Math.abs(value) < 1),
);

function quantityOf(state: CatalogState, given: number | string, scaleOf: (column: Column) => number): Quantity {
  if (typeof given === "number") return { scale: given };
  const column = numericColumn(state, given);
  return { column: column.name, scale: scaleOf(column) };
}

function shapeOf(state: CatalogState, error: Exclude<PositionError, Length>): Pick<ErrorSpec, "shape" | "parts"> {
  const role = `the error of "${state.name}"`;
  const length = (given: Length): Quantity => {
    checkValue(role, given, isLength);
    const { column, scale } = quantityOf(state, given, arcsecScale);
    return { column, scale: scale / SIGMAS[error.convention ?? "axis"] };
  };
  if ("major" in error) {
    checkOptions(role, error, { major: isLength, minor: isLength, angle: isAngle, convention: isConvention });
    checkValue(`the angle of ${role}`, error.angle, isAngle);
    const degrees = (column: Column): number => (declaredUnit(column) === undefined ? 1 : arcsecScale(column) / 3600);
    return {
      shape: "ellipse",
      parts: [length(error.major), length(error.minor), quantityOf(state, error.angle, degrees)],
    };
  }
  if ("east" in error) {
    checkOptions(role, error, {
      east: isLength,
      north: isLength,
      correlation: isCorrelation,
      convention: isConvention,
    });
    const correlation = quantityOf(state, error.correlation ?? 0, () => 1);
    return { shape: "axes", parts: [length(error.east), length(error.north), correlation] };
  }
  if (!("radius" in error))
    throw failure("INVALID_ARGUMENT", `${role} needs radius; or major, minor and angle; or east and north`);
  checkValue(role, error.radius, isLength);
  checkOptions(role, error, { radius: isLength, convention: isConvention });
  return { shape: "circle", parts: [length(error.radius)] };
}

/** Picks a column by which a user would know a row: one that is named like an id, or else the first that could be one. */
function labelOf({ plan }: CatalogState): string | undefined {
  const fitting = plan.columns.filter(({ type }) => /^(U?Int\d+|Utf8)$/.test(String(type)));
  const isNamedLikeId = ({ name }: Column): boolean => /(id|name|designation)$/i.test(name);
  return (fitting.find(isNamedLikeId) ?? fitting[0])?.name;
}

function errorSpecOf(state: CatalogState, given: PositionError): ErrorSpec {
  const error = is.record.test(given) ? (given as Exclude<PositionError, Length>) : { radius: given as Length };
  const shape = shapeOf(state, error);
  return {
    ...shape,
    coordinates: loadedCoordinates(state.plan, "catalog"),
    catalog: state.name,
    label: labelOf(state),
  };
}

export function errorSpecsOf(states: readonly CatalogState[], errors: readonly PositionError[]): ErrorSpec[] {
  const isOneEach = (value: unknown): boolean => Array.isArray(value) && value.length === states.length;
  checkValue("errors", errors, is.custom(`a list of ${states.length}, one for each catalog in turn`, isOneEach));
  return states.map((state, at) => errorSpecOf(state, itemAt(errors, at)));
}

/** Returns the most σ along any axis, if the error is the same for every row. */
export function constantSigma({ shape, parts }: ErrorSpec): number | undefined {
  const lengths = parts.slice(0, 2);
  if (lengths.some(({ column }) => column !== undefined)) return undefined;
  const sizes = lengths.map(({ scale }) => scale);
  return shape === "axes" ? Math.hypot(...sizes) : Math.max(...sizes);
}
