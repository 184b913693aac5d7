/** Shows control characters as escapes, so that a name or a cell cannot drive the terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (symbol) => {
    const escaped = JSON.stringify(symbol).slice(1, -1);
    return escaped === symbol ? `\\u${symbol.charCodeAt(0).toString(16).padStart(4, "0")}` : escaped;
  });
}

/** Returns a whole number with commas. `toLocaleString` would spend 25 ms loading locale data. */
export function formatCount(count: number): string {
  return count.toFixed(0).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function countOf(count: number, noun = "row"): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * Escapes text for HTML, XML and SVG, in content or in a quoted attribute. XML cannot hold most control characters at
 * all.
 */
export function escapeMarkup(text: string): string {
  return text
    .replace(/[&<>"']/g, (symbol) => `&#${symbol.charCodeAt(0)};`)
    .replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, " ");
}
