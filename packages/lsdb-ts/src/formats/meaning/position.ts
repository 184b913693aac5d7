// Gives tables a position in ICRS degrees, whatever form each of them stores it in.
import { type Column, countOf, failure, is, locate, namesOf, type OptionChecks } from "@lsdb-ts/wasm";
import { spelledIn } from "../column-names.js";
import { type Input, type MeantColumns, withDerived } from "./derivations.js";
import { ADDED_NAMES, type FoundPosition, findPosition, isAbsence, type NamedColumns } from "./find-position.js";
import {
  FRAME_EXAMPLES,
  type Frame,
  familyOf,
  frameName,
  frameTitle,
  ICRS,
  isFrame,
  isIcrs,
  kernelFrame,
  parseFrame,
} from "./frames.js";
import { type Axis, hintedFrame, isMain, roleOfName, roleOfUcd } from "./roles.js";
import type { Angle } from "./split-angles.js";
import { type AngleUnits, unitsOf } from "./units.js";

export interface PositionOptions {
  /** For a table whose coordinate columns cannot be told by their names. */
  readonly raColumn?: string;
  readonly decColumn?: string;
  /** The frame of those columns, in place of any that the table declares: "icrs", "fk4", "fk5 J1975", "galactic" and so on. */
  readonly frame?: string;
}

export const POSITION_CHECKS: OptionChecks<PositionOptions> = { raColumn: is.name, decColumn: is.name, frame: isFrame };

export interface PositionRequest extends PositionOptions {
  /** Whether a position that cannot be read becomes null, and not an error. */
  readonly skipBadRows?: boolean;
  /** Adds the position under these names even where it could be converted in place. */
  readonly addedAs?: Names;
}

export type Names = Readonly<Record<Axis, string>>;

export interface Placeable extends MeantColumns {
  /** For messages. */
  readonly file?: string;
  /** What the file declares for the table as a whole. */
  readonly frame?: string;
}

/** How one table stores its position. */
interface Position extends Record<Axis, Angle> {
  readonly frame: Frame;
  readonly units: Readonly<Record<Axis, AngleUnits>>;
  readonly warnings: readonly string[];
}

const AXES = ["ra", "dec"] as const;
const STATE_FRAME = "state the frame with --frame (or --left-frame, --right-frame), or the option frame";

function declaredFrame(text: string | undefined, column: string): Frame | undefined {
  const frame = text === undefined ? undefined : parseFrame(text);
  if (text === undefined || frame) return frame;
  const reason = `its frame "${text}" cannot be converted to ICRS; if it is near enough to ${FRAME_EXAMPLES}, ${STATE_FRAME}`;
  throw failure("INVALID_DATA", reason, { column });
}

/** What one column says of its frame: by declaration, or else by its UCD, name or description. */
function frameOfColumn(column: Column, { family }: FoundPosition): Frame | undefined {
  const declared = declaredFrame(column.metadata?.frame, column.name);
  const ownFamily = roleOfUcd(column)?.family ?? family ?? "equatorial";
  if (declared) return declared;
  const hinted = hintedFrame(column);
  if (ownFamily === "equatorial") return hinted;
  return parseFrame(`${ownFamily} ${hinted?.equinox ?? ""}`);
}

function frameOf(found: FoundPosition, table: Placeable): Frame {
  const ra = found.ra.parts[0];
  const dec = found.dec.parts[0];
  const ofRa = frameOfColumn(ra, found);
  const ofDec = frameOfColumn(dec, found);
  if (ofRa && ofDec && frameName(ofRa) !== frameName(ofDec) && !(isIcrs(ofRa) && isIcrs(ofDec))) {
    const reason = `"${ra.name}" is ${frameTitle(ofRa)} but "${dec.name}" is ${frameTitle(ofDec)}; name two columns of one frame, or ${STATE_FRAME}`;
    throw failure("INVALID_DATA", reason);
  }
  const own = ofRa ?? ofDec;
  if (own) return own;
  const general = declaredFrame(table.frame, ra.name);
  return general && familyOf(general) === "equatorial" ? general : ICRS;
}

/** Columns that the user names are not converted on the strength of a name such as `glon`, which may be the point. */
function unconvertedFamily({ ra, family }: FoundPosition, frame: Frame): string[] {
  const { name } = ra.parts[0];
  const suggested = roleOfName(name)?.family ?? "equatorial";
  if (family !== undefined || suggested === "equatorial" || !isIcrs(frame)) return [];
  const title = frameTitle(parseFrame(suggested) ?? ICRS);
  return [
    `"${name}" looks like a ${title} longitude, but was taken as a right ascension; to convert it, ${STATE_FRAME}`,
  ];
}

function positionOf(table: Placeable, named: NamedColumns, stated: Frame | undefined): Position {
  const found = findPosition(table.columns, named, stated && familyOf(stated));
  const { ra, dec } = found;
  if (ra.parts[0] === dec.parts[0])
    throw failure("INVALID_ARGUMENT", "one column cannot be both coordinates", { column: ra.parts[0].name });
  const frame = stated ?? frameOf(found, table);
  const units = { ra: unitsOf(ra, familyOf(frame) === "equatorial"), dec: unitsOf(dec, false) };
  const doubts = AXES.flatMap((axis) => units[axis].doubt ?? []);
  // A doubt about a column names it, so the guess that chose it need not be told too.
  const isExplained = doubts.length > 0 || !isIcrs(frame);
  const guesses = found.warnings.filter((text) => !(isExplained && text.startsWith("taking")));
  const warnings = [...guesses, ...doubts, ...(stated ? [] : unconvertedFamily(found, frame))];
  return { ra, dec, frame, units, warnings };
}

function leadNames({ ra, dec }: Position): Names {
  return { ra: ra.parts[0].name, dec: dec.parts[0].name };
}

function needsNewColumns({ ra, dec, frame }: Position): boolean {
  return !isIcrs(frame) || ra.parts.length > 1 || dec.parts.length > 1;
}

function freeNames(tables: readonly Placeable[]): Names {
  const taken = new Set(tables.flatMap(({ columns }) => namesOf(columns)).map((name) => name.toLowerCase()));
  let names: Names = { ra: "ra", dec: "dec" };
  for (let attempt = 1; taken.has(names.ra) || taken.has(names.dec); attempt++) {
    const suffix = attempt === 1 ? "" : `_${attempt}`;
    names = { ra: ADDED_NAMES.ra + suffix, dec: ADDED_NAMES.dec + suffix };
  }
  return names;
}

/** The names may be those of the columns that a conversion adds, as an opened catalog reports them. */
function firstPosition(table: Placeable, named: NamedColumns, stated: Frame | undefined): Position {
  try {
    return positionOf(table, named, stated);
  } catch (error) {
    const added = freeNames([table]);
    if (!isAbsence(error) || named.raColumn !== added.ra || named.decColumn !== added.dec) throw error;
    const position = attempt(() => positionOf(table, {}, stated));
    if (!position || !needsNewColumns(position)) throw error;
    return position;
  }
}

function attempt<T>(find: () => T): T | undefined {
  try {
    return find();
  } catch (error) {
    if (isAbsence(error)) return undefined;
    throw error;
  }
}

/** Later files keep to the first one's columns where they have them, but each has its own units and frame. */
function laterPosition(table: Placeable, first: Position, named: NamedColumns, stated: Frame | undefined): Position {
  const { ra, dec } = leadNames(first);
  const own = attempt(() => firstPosition(table, named, stated));
  const isAlike = own && spelledIn([leadNames(own).ra], ra) && spelledIn([leadNames(own).dec], dec);
  if (own && (isAlike || !spelledIn(namesOf(table.columns), ra))) return own;
  return positionOf(table, { raColumn: ra, decColumn: dec }, stated);
}

interface Conversion {
  readonly needs: readonly Input[];
  readonly steps: readonly object[];
}

function angleConversion(
  table: Placeable,
  position: Position,
  axis: Axis,
  name: string,
  isLenient: boolean,
): Conversion {
  const { parts, sign } = position[axis];
  const { scales, sexagesimal } = position.units[axis];
  // As a whole number, the "-0" of "-0 30 00" would lose its sign.
  const isSignInText = !sign && parts.length > 1 && axis === "dec" && table.evidence !== undefined;
  const signInput: Input | undefined = isSignInText
    ? { name: parts[0].name, type: "Utf8", alias: `sign of ${parts[0].name}` }
    : sign;
  const step = {
    do: "angle",
    name,
    axis,
    parts: parts.map((column, at) => ({ column: column.name, degreesPerUnit: scales[at] })),
    sign: signInput?.alias ?? signInput?.name,
    degreesPerSexagesimal: sexagesimal,
    isChecked: needsNewColumns(position) || scales[0] !== 1,
    isLenient,
  };
  return { needs: signInput ? [...parts, signInput] : parts, steps: [step] };
}

function convertedInPlace<Table extends Placeable>(table: Table, position: Position, isLenient: boolean): Table {
  let converted = table;
  for (const axis of AXES) {
    const [column] = position[axis].parts;
    const isDegrees = position.units[axis].scales[0] === 1 && column.type !== "Utf8" && column.type !== "Null";
    if (isDegrees) continue;
    const degrees = { ...column, type: "Float64", metadata: { ...column.metadata, unit: "deg" } };
    converted = withDerived(converted, [degrees], angleConversion(table, position, axis, column.name, isLenient));
  }
  return converted;
}

/** The stored columns stay, but say which frame they are in, and are no longer the main position. */
function demoted(column: Column, { ra, dec, frame }: Position): Column {
  const isStored = namesOf([...ra.parts, ...dec.parts]).includes(column.name);
  const { metadata = {} } = column;
  const wasMain = roleOfUcd(column) !== undefined && isMain(column);
  const ucd = wasMain ? metadata.ucd?.replace(/;?\s*meta\.main;?|_MAIN$/i, "") : undefined;
  const changes = { ...(isStored && !isIcrs(frame) && { frame: frameName(frame) }), ...(ucd && { ucd }) };
  return Object.keys(changes).length > 0 ? { ...column, metadata: { ...metadata, ...changes } } : column;
}

function withAdded<Table extends Placeable>(table: Table, position: Position, names: Names, isLenient: boolean): Table {
  const made = AXES.map((axis) => ({
    name: names[axis],
    type: "Float64",
    metadata: { unit: "deg", ucd: `pos.eq.${axis};meta.main`, frame: "icrs" },
  }));
  const angles = AXES.map((axis) => angleConversion(table, position, axis, names[axis], isLenient));
  const frame = kernelFrame(isIcrs(position.frame) ? ICRS : position.frame);
  return withDerived(table, made, {
    needs: angles.flatMap(({ needs }) => needs),
    steps: [...angles.flatMap(({ steps }) => steps), { do: "toIcrs", coordinates: names, frame }],
  });
}

function conversionNotice(position: Position, names: Names): string[] {
  if (isIcrs(position.frame)) return [];
  const { ra, dec } = leadNames(position);
  const from = `"${ra}" and "${dec}" from ${frameTitle(position.frame)}`;
  return [`converted ${from} to ICRS, as "${names.ra}" and "${names.dec}"`];
}

/** Says each thing once, however many files it is true of. */
function warnOnce(tables: readonly Placeable[], messages: readonly string[][], warn: (text: string) => void): void {
  for (const message of new Set(messages.flat())) {
    const [first, ...others] = tables.filter((_, at) => messages[at]?.includes(message));
    const more = others.length > 0 ? ` and ${countOf(others.length, "more file")}` : "";
    warn(`${first?.file ?? "the table"}${more}: ${message}`);
  }
}

export interface Positioned<Table> {
  readonly tables: Table[];
  readonly coordinates: Names;
}

/**
 * A position in another unit, or in text, is converted in place. One in another frame, or split over columns, is added
 * as two new columns. `typed` gives a table's columns with the types that they will be read as.
 */
export function withPositions<Table extends Placeable>(
  tables: readonly [Table, ...Table[]],
  request: PositionRequest,
  warn: (message: string) => void,
  typed: (table: Table) => readonly Column[] = ({ columns }) => columns,
): Positioned<Table> {
  const { skipBadRows = false, addedAs } = request;
  const stated = request.frame === undefined ? undefined : parseFrame(request.frame);
  const placed: { readonly table: Table; readonly position: Position }[] = [];
  for (const table of tables) {
    const seen = { ...table, columns: typed(table) };
    const first = placed[0]?.position;
    try {
      const position = first ? laterPosition(seen, first, request, stated) : firstPosition(seen, request, stated);
      placed.push({ table, position });
    } catch (error) {
      throw locate(error, { file: table.file });
    }
  }
  const isAdded = addedAs !== undefined || placed.some(({ position }) => needsNewColumns(position));
  const [{ position: first }] = placed as [(typeof placed)[number]];
  const coordinates = addedAs ?? (isAdded ? freeNames(tables) : leadNames(first));
  const messages = placed.map(({ position }) => [...position.warnings, ...conversionNotice(position, coordinates)]);
  warnOnce(tables, messages, warn);
  const converted = placed.map(({ table, position }) => {
    if (!isAdded) return convertedInPlace(table, position, skipBadRows);
    const columns = addedAs ? table.columns : table.columns.map((column) => demoted(column, position));
    return withAdded({ ...table, columns }, position, coordinates, skipBadRows);
  });
  return { tables: converted, coordinates };
}

/** What a format with no metadata would lose of these columns' position, if a reader could then mistake it. */
export function lostInBareText(columns: readonly Column[]): string | undefined {
  const reading = (own: readonly Column[]): string | undefined => {
    try {
      const position = positionOf({ columns: own }, {}, undefined);
      const { ra, dec } = position.units;
      return JSON.stringify([leadNames(position), isIcrs(position.frame) || position.frame, ra.scales, dec.scales]);
    } catch {
      return undefined;
    }
  };
  const meant = columns.some(({ metadata }) => metadata) ? reading(columns) : undefined;
  const bare = meant && reading(columns.map(({ name, type }) => ({ name, type })));
  if (!bare || bare === meant) return undefined;
  const { ra, dec } = leadNames(positionOf({ columns }, {}, undefined));
  return `CSV keeps no units, frames or UCDs, so it does not say how "${ra}" and "${dec}" give the position; to keep them, write another format`;
}
