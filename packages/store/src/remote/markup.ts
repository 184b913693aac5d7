// Parses the little that is needed of the flat XML that buckets answer in, and of index pages.

const ENTITIES: Readonly<Record<string, string>> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

export function unescaped(text: string): string {
  return text.replace(/&(?:#(\d{1,6})|#x([\da-f]{1,5})|(amp|lt|gt|quot|apos));/gi, (_, decimal, hex, name) =>
    name ? (ENTITIES[name.toLowerCase()] ?? "") : String.fromCodePoint(decimal ? Number(decimal) : Number(`0x${hex}`)),
  );
}

export function escaped(text: string): string {
  return text.replace(/[&<>]/g, (symbol) => `&#${symbol.charCodeAt(0)};`);
}

/** Returns what is inside each element of this name, as it is written. */
export function elements(xml: string, name: string): string[] {
  const pieces = xml.split(new RegExp(`<${name}(?: [^<>]*)?(?<!/)>`)).slice(1);
  return pieces.map((piece) => piece.split(`</${name}>`, 1)[0] ?? "");
}

/** Returns the text of the first such element, unless it is empty. */
export function elementText(xml: string, name: string): string | undefined {
  return unescaped(elements(xml, name)[0] ?? "") || undefined;
}

/** Returns a service's own word for an error. Its message is left out, since it can repeat the credentials. */
export function errorCode(xml: string): string | undefined {
  return /^[\w.]{1,60}$/.exec(elementText(xml, "Code") ?? "")?.[0];
}

export function links(html: string): string[] {
  const found = html.matchAll(/<a\s(?:[^<>]{0,500}?\s)?href\s*=\s*(?:"([^"<>]*)"|'([^'<>]*)'|([^\s"'<>]+))/gi);
  return Array.from(found, ([, double, single, bare]) => unescaped(double ?? single ?? bare ?? ""));
}
