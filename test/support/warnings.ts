import { vi } from "vitest";

/** What an action gives, and what it warns of on the console. */
export async function watched(action) {
  const spy = vi.spyOn(console, "warn").mockImplementation(() => {});
  try {
    return { result: await action(), warnings: spy.mock.calls.map(([message]) => message) };
  } finally {
    spy.mockRestore();
  }
}
