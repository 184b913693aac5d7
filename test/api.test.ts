// Everything that a user's program can name. A line may be added to these lists (vitest -u), but never changed or taken out.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { root } from "./support/outside.ts";
import { scratchFolder } from "./support/scratch.ts";
import { typeErrors } from "./support/types.ts";

const scratch = scratchFolder();
const ENTRIES = {
  "lsdb-ts": "lsdb-ts/dist/index.d.ts",
  "lsdb-ts/selection": "lsdb-ts/dist/selection.d.ts",
  "@lsdb-ts/nested": "nested/dist/index.d.ts",
};
const pathOf = (entry) => join(root, "packages", ENTRIES[entry]);
const program = ts.createProgram(Object.keys(ENTRIES).map(pathOf), { strict: true, module: ts.ModuleKind.NodeNext });
const checker = program.getTypeChecker();

const isOurs = ({ declarations, name }) =>
  !name.startsWith("#") && declarations?.some((node) => !node.getSourceFile().fileName.includes("node_modules"));
const textOf = (type, flags = 0) =>
  checker
    .typeToString(type, undefined, ts.TypeFormatFlags.NoTruncation | flags)
    .replace(/import\("[^"]*"[^)]*\)\./g, "")
    .replaceAll(" | undefined", "");

/** Each of our own types that a signature leads to, exported or not. */
function describe(symbol, lines, seen) {
  if (seen.has(symbol) || !isOurs(symbol) || symbol.flags & ts.SymbolFlags.TypeParameter) return;
  seen.add(symbol);
  const { name, flags } = symbol;
  const members = (type, prefix) =>
    checker
      .getPropertiesOfType(type)
      .filter(isOurs)
      .map((one) => {
        const key = one.name.replace(/^__@(\w+)@\d+$/, "[$1]") + (one.flags & ts.SymbolFlags.Optional ? "?" : "");
        return `${prefix}${key}: ${textOf(checker.getTypeOfSymbol(one))}`;
      });
  const declared = checker.getDeclaredTypeOfSymbol(symbol);
  if (flags & ts.SymbolFlags.TypeAlias) lines.push(`${name} = ${textOf(declared, ts.TypeFormatFlags.InTypeAlias)}`);
  else if (flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface)) lines.push(...members(declared, `${name}.`));
  else lines.push(`${name}: ${textOf(checker.getTypeOfSymbol(symbol))}`);
  if (flags & ts.SymbolFlags.Class) {
    const statics = checker.getTypeOfSymbol(symbol);
    const signatures = statics.getConstructSignatures().map((one) => `${name} new${checker.signatureToString(one)}`);
    lines.push(...signatures, ...members(statics, `${name} static `));
  }
  const visit = (node) => {
    if (ts.isTypeReferenceNode(node)) describe(resolved(checker.getSymbolAtLocation(node.typeName)), lines, seen);
    // A base class that is not public has no lines of its own, but the types in its members do.
    if (ts.isExpressionWithTypeArguments(node) && ts.isClassDeclaration(node.parent.parent)) {
      const base = resolved(checker.getSymbolAtLocation(node.expression));
      if (isOurs(base)) base.declarations.forEach(visit);
    }
    ts.forEachChild(node, visit);
  };
  symbol.declarations.forEach(visit);
}

const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);

/** TypeScript orders a union by when it first met each member, which moving a file can change. */
const inAnyOrder = (line) =>
  line
    .split(/ \| |: | = |; /)
    .sort()
    .join();
const recorded = readFileSync(join(root, "test/snapshots/api.txt"), "utf8").split("\n");
const spellings = new Map(recorded.map((line) => [inAnyOrder(line), line]));
const asRecorded = (line) => spellings.get(inAnyOrder(line)) ?? line;
/** A program that names no row type gets `any`. */
const withoutDefaultRows = (line) => line.replace(/\b(Catalog|NestedFrame|Series)<any>/g, "$1");

test("the exports, their options and the error codes", async () => {
  const [lines, seen, names] = [[], new Set(), []];
  for (const entry of Object.keys(ENTRIES))
    for (const symbol of checker.getExportsOfModule(
      checker.getSymbolAtLocation(program.getSourceFile(pathOf(entry))),
    )) {
      names.push(`${entry} exports ${symbol.name}`);
      describe(resolved(symbol), lines, seen);
    }
  const listed = [...names.sort(), ...new Set(lines.map(withoutDefaultRows).map(asRecorded).sort())];
  await expect(`${listed.join("\n")}\n`).toMatchFileSnapshot("snapshots/api.txt");
});

// A method may come to accept more, but a type that programs name must still give them what it gave.
test("a program that reads the option types of release 0.1.0 still compiles", () => {
  const source = `import type * as lsdb from ${JSON.stringify(pathOf("lsdb-ts").replace(/\.d\.ts$/, ".js"))};
    export const order = (own: lsdb.OrderSearchOptions): number | undefined => own.minOrder ?? own.maxOrder;
    export const pixel = (own: lsdb.StatisticsOptions): number | undefined => own.includePixels?.[0].pixel;
    export const depth = (own: lsdb.PartitionStatisticsOptions): number | undefined => own.includePixels?.[0].order;
    export const count = (own: lsdb.SplitOptions): number | undefined => own.values?.length;
    export const index = (own: lsdb.IdSearchOptions): Parameters<typeof lsdb.readHats>[0] | undefined =>
      own.indexCatalogs?.id;
    export const search = (catalog: lsdb.Catalog, own: lsdb.OrderSearchOptions) =>
      catalog.orderSearch(own).orderSearch({ minOrder: 1n }).idSearch({ id: 1 }, { indexCatalogs: { id: catalog } });`;
  expect(typeErrors([scratch.write("reader.mts", source)])).toEqual([]);
});

test("the programs in test/types compile", () => {
  const folder = join(root, "test/types");
  expect(typeErrors(readdirSync(folder).map((name) => join(folder, name)))).toEqual([]);
});

test("the commands and their flags", async () => {
  const entriesOf = (help, pattern) => Array.from(help.matchAll(pattern), ([, entry]) => entry);
  const commands = entriesOf(scratch.cli("--help").stdout.split("Commands:")[1], /^ {2}([a-z]+) \[options\]/gm);
  const lines = commands.flatMap((command) => {
    const help = scratch.cli(command, "--help").stdout;
    const flags = entriesOf(help, /^ {2}(-\S+(?: \S+)*)/gm).sort();
    return [help.split("\n")[0].replace("Usage: ", ""), ...flags.map((flag) => `  ${flag}`)];
  });
  await expect(`${lines.join("\n")}\n`).toMatchFileSnapshot("snapshots/commands.txt");
});
