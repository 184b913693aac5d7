/** Shows control characters as escapes, so that a name or a cell cannot drive the terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (symbol) => {
    const escaped = JSON.stringify(symbol).slice(1, -1);
    return escaped === symbol ? `\\u${symbol.charCodeAt(0).toString(16).padStart(4, "0")}` : escaped;
  });
}
