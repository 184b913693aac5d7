import { StructRow, Vector } from "apache-arrow";
import { expect } from "vitest";

function plain(value) {
  if (value instanceof Vector) return Array.from(value, plain);
  if (value instanceof StructRow) return Object.fromEntries(Array.from(value, ([name, cell]) => [name, plain(cell)]));
  return value;
}

/** A frame's rows as objects, read through Arrow alone. */
export function rowsOf(frame) {
  return Array.from(frame.toArrow(), plain);
}

export function columnOf(frame, name) {
  return Array.from(frame.toArrow().getChild(name), plain);
}

/** Each pair is [left id, right id, distance]. Ids are compared as text, and pairs in any order. */
export function expectPairs(actual, expected, tolerance = 1e-6) {
  const tidy = (pairs) =>
    pairs
      .map(([left, right, distance]) => [
        `${left ?? ""} ${right ?? ""}`,
        distance === null || distance === "" ? -1 : Number(distance),
      ])
      .sort((a, b) => (a[0] < b[0] ? -1 : a[0] > b[0] ? 1 : a[1] - b[1]));
  const [found, wanted] = [tidy(actual), tidy(expected)];
  expect(found.map(([ids]) => ids)).toEqual(wanted.map(([ids]) => ids));
  expect(found.filter(([, distance], at) => !(Math.abs(distance - wanted[at][1]) <= tolerance))).toEqual([]);
}

export function pairsOf(frame, left = "id_l", right = "id_r") {
  const [lefts, rights, distances] = [left, right, "_dist_arcsec"].map((name) => columnOf(frame, name));
  return lefts.map((id, row) => [id, rights[row], distances[row]]);
}

export const SUFFIXES = { suffixes: ["_l", "_r"] };
