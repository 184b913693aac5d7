// The source is laid out as docs/architecture.md says.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { expect, test } from "vitest";
import { root } from "./support/outside.ts";

const LAYERS = "cli plot pipelines catalog sinks operators plan engine hats formats temporary sky".split(" ");

function importsOf(name) {
  const folder = join(root, "packages", name, "src");
  const files = readdirSync(folder, { recursive: true }).filter((file) => /(?<!\.test)\.ts$/.test(file));
  return files.flatMap((file) =>
    [
      ...readFileSync(join(folder, file), "utf8").matchAll(
        /^(?:import|export|\}).* from "([^"]+)";$|import[( ]"([^"]+)"/gm,
      ),
    ].map(([, stated, lazy]) => ({ file, target: stated ?? lazy })),
  );
}

test("each folder imports only from those after it", () => {
  const layerOf = (path) => LAYERS.indexOf(path.split(sep)[0]);
  const edges = importsOf("lsdb-ts").filter(({ target }) => target.startsWith("."));
  const upward = edges.filter(({ file, target }) => {
    const reached = layerOf(join(dirname(file), target));
    return reached >= 0 && reached < layerOf(file);
  });
  expect([edges.length > 500, upward]).toEqual([true, []]);
});

/** Maps each file of a package to those of the same package that it imports, for types or for values. */
function importGraph(name) {
  const graph = new Map();
  const keyOf = (path) => join(name, path).replaceAll(sep, "/").replace(/\.js$/, ".ts");
  for (const { file, target } of importsOf(name)) {
    const reached = graph.get(keyOf(file)) ?? [];
    if (target.startsWith("#"))
      reached.push(...["node", "browser"].map((own) => keyOf(`${target.slice(1)}/${own}.ts`)));
    if (target.startsWith(".")) reached.push(keyOf(join(dirname(file), target)));
    graph.set(keyOf(file), reached);
  }
  return graph;
}

/** Returns each group of files that all lead to one another. */
function circlesIn(graph) {
  const reachable = new Map();
  for (const [file, imported] of graph) {
    const found = new Set(imported);
    for (const one of found) for (const next of graph.get(one) ?? []) found.add(next);
    reachable.set(file, found);
  }
  const circles = new Map();
  for (const [file, found] of reachable) {
    const circle = [...found].filter((other) => reachable.get(other)?.has(file)).sort();
    if (circle.length > 0) circles.set(circle[0], circle);
  }
  return [...circles.values()];
}

test("a circle is found however long it is, and a diamond is not one", () => {
  const diamond = { a: ["b", "c"], b: ["d"], c: ["d"] };
  expect(circlesIn(new Map(Object.entries(diamond)))).toEqual([]);
  expect(circlesIn(new Map(Object.entries({ ...diamond, d: ["e"], e: ["b"] })))).toEqual([["b", "d", "e"]]);
});

test.each(readdirSync(join(root, "packages")))("no files of %s import one another in a circle", (name) => {
  const graph = importGraph(name);
  const circles = circlesIn(graph);
  expect([graph.size > 5, circles]).toEqual([true, []]);
});

test.each([
  ["wasm", []],
  ["store", ["@lsdb-ts/wasm"]],
  ["nested", ["@lsdb-ts/store", "@lsdb-ts/wasm"]],
])("%s imports only the packages below it", (name, below) => {
  const ours = importsOf(name).filter(({ target }) => /^@?lsdb-ts/.test(target));
  expect(new Set(ours.map(({ target }) => target))).toEqual(new Set(below));
});

test("the explorer uses only the public API", () => {
  const packages = importsOf("explorer").flatMap(({ target }) =>
    target.startsWith(".") && !target.includes("lsdb-ts") ? [] : target,
  );
  expect(new Set(packages)).toEqual(new Set(["lsdb-ts"]));
});
