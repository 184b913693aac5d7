import * as platform from "#platform";

/** Returns a variable's value, or nothing if it is unset or empty. A browser has none. */
export function environmentVariable(name: string): string | undefined {
  return platform.environmentVariable(name);
}

export const isBrowser: boolean = platform.isBrowser;
