import type { TextHeader } from "./header.js";

export async function ecsvHeader(lines: readonly string[]): Promise<TextHeader | undefined> {
  if (!/^#\s*%ECSV/.test(lines[0] ?? "")) return undefined;
  const firstRecord = lines.findIndex((line) => /^[^#]/.test(line) && line.trim() !== "");
  const skipLines = firstRecord < 0 ? lines.length : firstRecord;
  const comments = lines.slice(1, skipLines).filter((line) => !line.startsWith("##"));
  const { parseAstropyYaml } = await import("../../meaning/astropy.js");
  const { columns, delimiter, keywords } = parseAstropyYaml(
    comments.map((line) => line.replace(/^# ?/, "")).join("\n"),
  );
  return { columns, keywords, dialect: { delimiter, skipLines, isExact: true } };
}
