// SExtractor's ASCII_HEAD catalogs: a numbered comment for each column, then rows of numbers.
import { isBlank, notesOf, type TextHeader } from "./header.js";

const DEFINITION = /^\s*#\s*(\d{1,4})\s+([A-Za-z_]\S*)\s*(.*?)\s*(?:\[([^[\]]*)\])?\s*$/;

export function sextractorHeader(lines: readonly string[]): TextHeader | undefined {
  const rowAt = lines.findIndex((line) => !isBlank(line) && !/^\s*#/.test(line));
  const comments = lines.slice(0, rowAt < 0 ? undefined : rowAt).filter((line) => !/^[\s#]*$/.test(line));
  const definitions = comments.flatMap((line) => {
    const [, number, name, description, unit] = DEFINITION.exec(line) ?? [];
    return name === undefined ? [] : [{ place: Number(number) - 1, name, metadata: notesOf({ unit, description }) }];
  });
  const cells = lines[rowAt]?.match(/"[^"]*"|\S+/g) ?? undefined;
  const last = definitions.at(-1);
  const ascends = definitions.every(({ place }, at) =>
    at === 0 ? place === 0 : place > (definitions[at - 1]?.place ?? place),
  );
  // Numbered remarks above an ordinary header look much the same.
  const isOverNumbers = cells === undefined || cells.some((cell) => Number.isFinite(Number(cell)));
  const isLastComment = DEFINITION.test(comments.at(-1) ?? "") || /^[A-Z_0-9]+$/.test(last?.name ?? "");
  const width = cells?.length ?? (last?.place ?? 0) + 1;
  if (!last || !ascends || !isOverNumbers || !isLastComment || width <= last.place) return undefined;
  // A vector has one comment, and its later items are named as astropy names them.
  const columns = definitions.flatMap(({ place, name, metadata }, at) =>
    Array.from({ length: (definitions[at + 1]?.place ?? width) - place }, (_, item) => ({
      name: item === 0 ? name : `${name}_${item}`,
      metadata,
    })),
  );
  return { columns, dialect: { skipLines: rowAt < 0 ? lines.length : rowAt, delimiter: " " } };
}
