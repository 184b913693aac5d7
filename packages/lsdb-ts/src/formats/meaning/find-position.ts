// Chooses the columns that hold a table's position.
import { type Column, failure, LsdbError, namesOf, unknownColumn } from "@lsdb-ts/wasm";
import { spelledIn } from "../column-names.js";
import { type Family, isIcrs, parseFrame } from "./frames.js";
import {
  type Axis,
  EQUATORIAL_ALIASES,
  hasAxisWord,
  hintedFrame,
  hintedUnit,
  isMain,
  isPointing,
  plainName,
  type Role,
  roleInFrame,
  roleOfName,
  roleOfUcd,
} from "./roles.js";
import { type Angle, splitAngles } from "./split-angles.js";

export interface FoundPosition {
  readonly ra: Angle;
  readonly dec: Angle;
  /** The family for which the columns were chosen. Unset if the user named them. */
  readonly family?: Family;
  readonly warnings: readonly string[];
}

export interface NamedColumns {
  readonly raColumn?: string;
  readonly decColumn?: string;
}

/** One way to recognise a coordinate. The first that finds any column decides. */
interface Clue {
  /** Whether the user is told of the choice. */
  readonly isGuess?: boolean;
  test(column: Column): boolean;
}

const TITLES: Readonly<Record<Axis, string>> = { ra: "right ascension", dec: "declination" };
const FAMILIES: readonly Family[] = ["equatorial", "galactic", "ecliptic", "supergalactic"];

function cluesTo(axis: Axis, family: Family, isStated: boolean, splitLeads: readonly Column[]): Clue[] {
  const isOwn = (role: Role | undefined): boolean => role?.axis === axis && role.family === family;
  const byMainUcd: Clue = { test: (column) => isOwn(roleOfUcd(column)) && isMain(column) };
  const byUcd: Clue = { test: (column) => isOwn(roleOfUcd(column)) };
  const byFrame: Clue = { test: (column) => isOwn(roleInFrame(column)) };
  if (family !== "equatorial") {
    const isLone = (name: string): boolean => plainName(name).length === 1;
    const isGeneric = (role: Role | undefined): boolean => role?.axis === axis && role.family === undefined;
    return [
      byMainUcd,
      byUcd,
      byFrame,
      { test: ({ name }) => isOwn(roleOfName(name)) && !isLone(name) },
      // A capital B is a magnitude more often than a latitude.
      { test: ({ name }) => isOwn(roleOfName(name)) && name === name.toLowerCase() },
      { test: ({ name }) => isOwn(roleOfName(name)) },
      { test: ({ name }) => isStated && isGeneric(roleOfName(name)) },
    ];
  }
  return [
    byMainUcd,
    { test: ({ name }) => name === axis },
    { test: ({ name }) => plainName(name) === axis },
    { test: ({ name }) => EQUATORIAL_ALIASES[axis].test(plainName(name)) },
    { test: (column) => splitLeads.includes(column) },
    byUcd,
    byFrame,
    { test: ({ name }) => hasAxisWord(name, axis), isGuess: true },
    // Alone, alpha and delta are as often a slope or a difference, so they come last.
    { test: ({ name }) => isOwn(roleOfName(name)) && !/^(alpha|delta)$/.test(plainName(name)), isGuess: true },
    { test: ({ name }) => isOwn(roleOfName(name)), isGuess: true },
    { test: (column) => roleInFrame(column)?.axis === axis && roleInFrame(column)?.family === undefined },
  ];
}

/** VizieR puts an underscore before the names of the columns that it computes. */
function isComputed({ name }: Column): boolean {
  return name.startsWith("_");
}

/** Narrows columns that give one position in several forms to the form that needs the least conversion. */
function plainest(columns: readonly Column[], ra: Column | undefined): readonly Column[] {
  const isModern = (column: Column): boolean => {
    const frame = column.metadata?.frame ? parseFrame(column.metadata.frame) : hintedFrame(column);
    return frame ? isIcrs(frame) : !column.metadata?.frame;
  };
  const preferences = [
    isModern,
    (column: Column) => hintedUnit(column.name) === undefined,
    (column: Column) => ra !== undefined && isComputed(column) === isComputed(ra),
    (column: Column) => !isComputed(column) && column.type !== "Utf8",
    isComputed,
  ];
  return preferences.reduce((left, test) => (left.some(test) ? left.filter(test) : left), columns);
}

function advice(axis: Axis): string {
  return `name it with --${axis} (or --left-${axis}, --right-${axis}), or the option ${axis}Column`;
}

class Search {
  readonly warnings: string[] = [];
  readonly #columns: readonly Column[];

  constructor(columns: readonly Column[]) {
    this.#columns = columns;
  }

  #angleFrom(lead: Column, axis: Axis): Angle {
    const { angles, doubtful } = splitAngles(this.#columns, axis);
    if (doubtful.includes(lead))
      this.warnings.push(
        `"${lead.name}" has decimals, so it is taken as the whole ${TITLES[axis]}, without the minutes and seconds beside it; if they belong to it, give it the type int32`,
      );
    return angles.find(({ parts }) => parts[0] === lead) ?? { axis, parts: [lead] };
  }

  named(axis: Axis, name: string): Angle {
    const own = spelledIn(namesOf(this.#columns), name);
    const column = this.#columns.find((candidate) => candidate.name === own);
    if (!column) throw unknownColumn(name, this.#columns);
    return this.#angleFrom(column, axis);
  }

  found(axis: Axis, family: Family, isStated: boolean, ra?: Angle): Angle | undefined {
    const { angles } = splitAngles(this.#columns, axis);
    const minorParts = angles.flatMap(({ parts, sign }) => [...parts.slice(1), sign]);
    const candidates = this.#columns.filter((column) => !minorParts.includes(column));
    const leads = angles.map(({ parts }) => parts[0]);
    for (const { test, isGuess } of cluesTo(axis, family, isStated, leads)) {
      const [column, ...others] = plainest(candidates.filter(test), ra?.parts[0]);
      if (!column) continue;
      // The sides of a match each bring a main position, so names may still decide.
      if (others.length > 0 && isMain(column) && candidates.some(({ name }) => name === axis)) continue;
      if (others.length > 0) {
        const names = namesOf([column, ...others]).join(", ");
        throw failure("INVALID_ARGUMENT", `the ${TITLES[axis]} could be any of ${names}; ${advice(axis)}`);
      }
      if (isGuess) this.warnings.push(`taking the column "${column.name}" as the ${TITLES[axis]}`);
      return this.#angleFrom(column, axis);
    }
    return undefined;
  }
}

function notFound(axis: Axis, columns: readonly Column[]): LsdbError {
  const names = namesOf(columns).slice(0, 30).join(", ");
  return failure("UNKNOWN_COLUMN", `no ${TITLES[axis]} was found among the columns ${names}; ${advice(axis)}`);
}

/** The names under which a converted position is added to a table that has `ra` or `dec` already. */
export const ADDED_NAMES = { ra: "ra_icrs", dec: "dec_icrs" } as const;

/** Equatorial columns come first, unless the user has stated a frame of another family. */
export function findPosition(given: readonly Column[], named: NamedColumns, stated?: Family): FoundPosition {
  const columns = given.filter(({ type }) => typeof type === "string");
  const names = namesOf(columns);
  const { raColumn, decColumn } = named;
  if ((raColumn ?? decColumn) !== undefined) {
    const search = new Search(columns);
    const angle = (axis: Axis, name: string | undefined): Angle => {
      const found = name === undefined ? search.found(axis, stated ?? "equatorial", true) : search.named(axis, name);
      if (!found) throw notFound(axis, columns);
      return found;
    };
    return { ra: angle("ra", raColumn), dec: angle("dec", decColumn), warnings: search.warnings };
  }
  // CSV keeps no frame, so only these names show that `ra` and `dec` are the unconverted ones.
  if (!stated && Object.values(ADDED_NAMES).every((name) => names.includes(name)) && !columns.some(isMain))
    return { ...findPosition(columns, { raColumn: ADDED_NAMES.ra, decColumn: ADDED_NAMES.dec }), family: "equatorial" };
  const families = stated ? [stated, "equatorial" as const] : FAMILIES;
  for (const candidates of [columns.filter((column) => !isPointing(column)), columns])
    for (const family of families) {
      const search = new Search(candidates);
      const ra = search.found("ra", family, family === stated);
      const dec = ra && search.found("dec", family, family === stated, ra);
      if (ra && dec) return { ra, dec, family, warnings: search.warnings };
    }
  throw notFound(new Search(columns).found("ra", "equatorial", false) ? "dec" : "ra", columns);
}

export function isAbsence(error: unknown): boolean {
  return error instanceof LsdbError && error.code === "UNKNOWN_COLUMN";
}
