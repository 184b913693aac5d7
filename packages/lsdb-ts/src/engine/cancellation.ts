/** How long a task may hold its thread before timers and signals get a turn. */
const TURN_MS = 50;
let turnStart = performance.now();

/** Lets timers and signals run now and then, and throws if the signal was aborted. */
export async function checkCancelled(signal?: AbortSignal): Promise<void> {
  if (performance.now() - turnStart > TURN_MS) {
    await new Promise((resume) => setTimeout(resume));
    turnStart = performance.now();
  }
  signal?.throwIfAborted();
}
