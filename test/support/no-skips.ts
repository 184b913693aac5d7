// A vitest reporter that fails a run in which any test was skipped. `.ci/run` turns it on where none should be.
import type { Reporter, TestModule } from "vitest/node";

export default class NoSkips implements Reporter {
  onTestRunEnd(modules: readonly TestModule[]): void {
    for (const module of modules)
      for (const test of module.children.allTests("skipped")) {
        console.error(`error: a test was skipped: ${module.relativeModuleId} > ${test.fullName}`);
        process.exitCode = 1;
      }
  }
}
