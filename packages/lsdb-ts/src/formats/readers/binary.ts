// The formats whose readers ask for byte ranges.
import { describeParquet, readBatches, readDescription, scanParquet } from "@lsdb-ts/wasm";
import { openContent } from "../content.js";
import type { Findings, FormatReader } from "../table-file.js";

export const parquet: FormatReader = {
  async describe(wasm, content) {
    await using source = await openContent(content);
    const { columns, rows, groups, metadata } = await describeParquet(wasm, source);
    const ends: number[] = [];
    for (const [count] of groups) ends.push((ends.at(-1) ?? 0) + count);
    return { columns, rows, keywords: metadata, cuts: ends.slice(0, -1) };
  },

  async *batches(wasm, spec, { columns, batchBytes, rows }) {
    await using source = await openContent(spec);
    yield* scanParquet(wasm, source, { columns, batchBytes, rows });
  },
};

export const fits: FormatReader = {
  async describe(wasm, content, { table }) {
    await using source = await openContent(content);
    const found = await readDescription<Findings>(wasm, source, () =>
      wasm.Reader.describeFits(source.size, JSON.stringify(table ?? null)),
    );
    return { ...found, table, cuts: "anywhere" };
  },

  async *batches(wasm, spec, { columns, batchBytes, rows }) {
    await using source = await openContent(spec);
    yield* readBatches(wasm, source, () =>
      wasm.Reader.scanFits(source.size, JSON.stringify({ columns, batchBytes, rows, table: spec.table })),
    );
  },
};

export const arrow: FormatReader = {
  async describe(wasm, content) {
    await using source = await openContent(content);
    return await readDescription<Findings>(wasm, source, () => wasm.Reader.describeArrow(source.size));
  },

  async *batches(wasm, spec, { columns, batchBytes }) {
    await using source = await openContent(spec);
    yield* readBatches(wasm, source, () => wasm.Reader.scanArrow(source.size, JSON.stringify({ columns, batchBytes })));
  },
};
