// The columns of a probabilistic match, which have NWAY's names and order.

import { type Column, failure, itemAt } from "@lsdb-ts/wasm";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import type { CounterpartsPlan, Model, Output, Source } from "./node.js";

/** Returns names for the measurements of one other catalog, which no column of a user's will have. */
export function densityNames(other: number): readonly [density: string, covered: string] {
  return [`the density of catalog ${other + 2}`, `the coverage of catalog ${other + 2}`];
}

type Part = readonly [Column, Source];

function float(name: string, from: Source = name): Part {
  return [{ name, type: "Float64" }, from];
}

function integer(name: string): Part {
  return [{ name, type: "Int32" }, name];
}

/** `columns` has those of each catalog, the primary first. */
export function counterpartsLayout(
  model: Model,
  columns: readonly (readonly Column[])[],
): Pick<CounterpartsPlan, "columns" | "coordinates" | "outputs"> {
  const names = [model.primary, ...model.others.map(({ errors }) => errors)].map(({ catalog }) => catalog);
  const parts: Part[] = [
    ...names.flatMap((catalog, at) =>
      itemAt(columns, at).map((own): Part => [{ ...own, name: `${catalog}_${own.name}` }, { column: [at, own.name] }]),
    ),
    ...names.flatMap((catalog, later) =>
      names
        .slice(0, later)
        .map((other, earlier) => float(`Separation_${catalog}_${other}`, { separation: [later, earlier] })),
    ),
    float("Separation_max", "separation_max"),
    integer("ncat"),
    float("dist_bayesfactor"),
    ...(model.isNway && model.others.length > 1 ? [float("dist_bayesfactor_corrected")] : []),
    float("dist_post"),
    ...model.others.flatMap(({ errors, priors }, at) =>
      priors.map(({ column }, prior) => float(`bias_${errors.catalog}_${column}`, { bias: [at + 1, prior] })),
    ),
    float("p_single"),
    float("p_any"),
    float("p_i"),
    integer("match_flag"),
    ...model.others.flatMap(({ errors, covered }, at) =>
      covered === undefined ? [] : [float(`density_${errors.catalog}`, { column: [0, densityNames(at)[0]] })],
    ),
  ];
  const seen = new Set([INDEX_COLUMN]);
  for (const [{ name }] of parts) {
    if (seen.has(name))
      throw failure("INVALID_ARGUMENT", "the result would have this column twice; choose other names or priors", {
        column: name,
      });
    seen.add(name);
  }
  const { catalog, coordinates } = model.primary;
  return {
    columns: parts.map(([column]) => column),
    outputs: parts.map(([{ name }, from]): Output => ({ name, from })),
    coordinates: { ra: `${catalog}_${coordinates.ra}`, dec: `${catalog}_${coordinates.dec}` },
  };
}
