// What matches and joins share: their columns, and their partitions.

import { call, checkDistinct, checkNewName } from "@lsdb-ts/nested/steps";
import { type Column, kernels, nestType } from "@lsdb-ts/wasm";
import type { Plan } from "../../plan/plan.js";
import { type HealpixPixel, overlapping, rangesOf, splitBy } from "../../sky/pixel.js";
import { surroundings } from "../../sky/surroundings.js";
import { concatenated } from "../concat/concat.js";
import { withStep } from "../steps/node.js";
import type { PairedColumn, PairedPlan } from "./node.js";
import type { Renamers } from "./suffixes.js";

export const DISTANCE_COLUMN = "_dist_arcsec";
export const CHI_SQUARE_COLUMN = "_chi2";
export const OUTER_COORDINATES = { ra: "_ra", dec: "_dec" } as const;

export type Layout = Pick<PairedPlan, "columns" | "coordinates" | "outputs" | "nest">;

function carried(
  from: "left" | "right",
  columns: readonly Column[],
  rename = (name: string): string => name,
): [PairedColumn, Column][] {
  return columns.map((column) => [
    { from, column: column.name, name: rename(column.name) },
    { ...column, name: rename(column.name) },
  ]);
}

function measure(from: "distance" | "chiSquare", name: string): [PairedColumn, Column] {
  return [
    { from, name },
    { name, type: "Float64" },
  ];
}

function measures(hasDistance: boolean, hasChiSquare: boolean): [PairedColumn, Column][] {
  return [
    ...(hasDistance ? [measure("distance", DISTANCE_COLUMN)] : []),
    ...(hasChiSquare ? [measure("chiSquare", CHI_SQUARE_COLUMN)] : []),
  ];
}

export function flatLayout(
  left: Plan,
  right: readonly Column[],
  hasDistance: boolean,
  rename?: Renamers,
  hasChiSquare = false,
): Layout {
  const parts = [
    ...carried("left", left.columns, rename?.left),
    ...carried("right", right, rename?.right),
    ...measures(hasDistance, hasChiSquare),
  ];
  const { coordinates } = left;
  return {
    outputs: parts.map(([output]) => output),
    columns: parts.map(([, column]) => column),
    coordinates:
      coordinates && rename ? { ra: rename.left(coordinates.ra), dec: rename.left(coordinates.dec) } : coordinates,
  };
}

export function nestedLayout(
  left: Plan,
  right: readonly Column[],
  hasDistance: boolean,
  nest: string,
  hasChiSquare = false,
): Layout {
  checkNewName(left.columns, nest);
  const nested = [...carried("right", right), ...measures(hasDistance, hasChiSquare)];
  checkDistinct(nested.map(([, column]) => column));
  const own = flatLayout(left, [], false);
  const columns = [...own.columns, { name: nest, type: nestType(nested.map(([, column]) => column)) }];
  return { ...own, nest, columns, outputs: [...own.outputs, ...nested.map(([output]) => output)] };
}

/** The left partitions, cut so that none spans two right ones. With a reach, those that have no right one within it are left out. */
export function alignedPartitions(left: Plan, right: Plan, reachArcsec?: number): HealpixPixel[] {
  const isNearRight = (cell: HealpixPixel): boolean =>
    reachArcsec === undefined ||
    overlapping(right.partitions, rangesOf(cell)).length > 0 ||
    (reachArcsec > 0 && overlapping(right.partitions, surroundings(cell, kernels().reach(reachArcsec), 3)).length > 0);
  return left.partitions.flatMap((cell) => splitBy(cell, right.partitions)).filter(isNearRight);
}

function withOuterCoordinates(plan: Plan): Plan {
  const { coordinates } = plan;
  if (!coordinates) return plan;
  return (["ra", "dec"] as const).reduce((input, axis) => {
    checkNewName(input.columns, OUTER_COORDINATES[axis]);
    return withStep(input, {
      do: "assign",
      name: OUTER_COORDINATES[axis],
      code: call("float", [{ op: "column", name: coordinates[axis] }]),
    });
  }, plan);
}

/** The pairs, and then the right rows that are in none. Each row's position is in `_ra` and `_dec`, if both sides have one. */
export function withRightRows(pairs: Plan, unmatched: Plan): Plan {
  if (!pairs.coordinates || !unmatched.coordinates) return concatenated(pairs, unmatched, pairs.columns, undefined);
  const placed = withOuterCoordinates(pairs);
  return concatenated(placed, withOuterCoordinates(unmatched), placed.columns, OUTER_COORDINATES);
}
