// The contract that every store keeps. These tests load the built package, in which `#platform` is resolved.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import {
  BlobStore,
  memoryFolder,
  openStore,
  publish,
  readText,
  type Store,
  storeAt,
  withSource,
  writeChunks,
  writeFile,
  writeWhole,
} from "@lsdb-ts/store";
import { failure } from "@lsdb-ts/wasm";
import { beforeEach, describe, expect, onTestFinished, test } from "vitest";

function diskStore(): Store {
  const folder = mkdtempSync(join(tmpdir(), "lsdb-ts-store-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return storeAt(folder);
}

const STORES = {
  disk: diskStore,
  "memory folder": () => storeAt(memoryFolder().at("inner")),
  blobs: () => BlobStore.empty("blobs"),
};

const bytes = (text: string) => new TextEncoder().encode(text);

async function fill(store: Store, files: Record<string, string>) {
  for (const [path, text] of Object.entries(files)) await writeFile(store, path, text);
}

async function contentsOf(store: Store) {
  const paths = await store.list();
  return Object.fromEntries(await Promise.all(paths.map(async (path) => [path, await readText(store, path)])));
}

describe.each(Object.entries(STORES))("%s", (_, makeStore) => {
  let root: Store;
  beforeEach(() => {
    root = makeStore();
  });

  describe("files", () => {
    test("are read back by range, and a writer may reuse its buffer", async () => {
      const sink = await root.create("a/digits");
      const buffer = bytes("01234");
      await sink.write(buffer);
      buffer.set(bytes("56789"));
      await sink.write(buffer);
      await sink.close();
      await withSource(root, "a/digits", async (source) => {
        expect([source.size, source.name]).toEqual([10, root.describe("a/digits")]);
        expect(await source.read(3, 7)).toEqual(bytes("3456"));
        expect(await source.read(10, 10)).toEqual(bytes(""));
      });
    });

    test("are told from folders, and listed in order down to a depth", async () => {
      await fill(root, { z: "", "a/c/d": "", "a/b": "", ab: "" });
      expect([await root.kindOf("z"), await root.kindOf("a/c"), await root.kindOf("z/y")]).toEqual([
        "file",
        "folder",
        undefined,
      ]);
      expect(await root.list()).toEqual(["a/b", "a/c/d", "ab", "z"]);
      expect(await root.list("", 1)).toEqual(["ab", "z"]);
      expect(await root.list("a")).toEqual(["b", "c/d"]);
      expect(await root.list("missing")).toEqual([]);
    });

    test("that are missing give NOT_FOUND, with their name", async () => {
      await expect(root.open("gone")).rejects.toMatchObject({ code: "NOT_FOUND", file: root.describe("gone") });
      expect(await readText(root, "gone")).toBeUndefined();
    });

    test("are removed with their folder, but not with one that only starts the same", async () => {
      await fill(root, { "a/b": "", "a/c/d": "", ab: "" });
      await root.remove("a");
      await root.remove("missing");
      expect([await root.list(), await root.isEmpty()]).toEqual([["ab"], false]);
      await root.remove("ab");
      expect(await root.isEmpty()).toBe(true);
    });

    test("are the same through `at`, `parent` and the spec", async () => {
      await fill(root.at("a").at("b"), { c: "text" });
      const inner = root.at("a/b");
      expect(await readText(inner.parent(), "b/c")).toBe("text");
      expect(await readText(openStore(structuredClone(inner.spec)), "c")).toBe("text");
      expect(inner.parent().id).toBe(root.at("a").id);
      expect(inner.id).not.toBe(root.id);
    });
  });

  describe("a file that is written whole", () => {
    function* failing() {
      yield bytes("half");
      throw new Error("stopped");
    }

    test("replaces another only with `overwrite`", async () => {
      await writeWhole(root.at("out"), false, [bytes("o"), bytes("ld")]);
      await expect(writeWhole(root.at("out"), false, [bytes("new")])).rejects.toMatchObject({ code: "ALREADY_EXISTS" });
      expect(await contentsOf(root)).toEqual({ out: "old" });
      await writeWhole(root.at("out"), true, [bytes("new")]);
      expect(await contentsOf(root)).toEqual({ out: "new" });
    });

    test("leaves what was there, and nothing else, if it fails", async () => {
      await writeChunks(root, "out", [bytes("old")]);
      await expect(writeWhole(root.at("out"), true, failing())).rejects.toThrow("stopped");
      await expect(writeWhole(root.at("other"), false, failing())).rejects.toThrow("stopped");
      expect(await contentsOf(root)).toEqual({ out: "old" });
    });
  });

  describe("a staged folder", () => {
    // Where nothing can be renamed, only files with the names of an output are cleared away.
    const OLD = { "out/part.0.parquet": "old", "out/part.1.parquet": "old", "out/properties": "old" };
    const NEW = { "part.0.parquet": "new", properties: "new" };
    const PUBLISHED = { "out/part.0.parquet": "new", "out/properties": "new" };
    const always = async () => true;
    const build = ({ store }) => fill(store, NEW);
    const failWith =
      (code) =>
      async ({ store, notes }) => {
        await fill(store, { "part.0.parquet": "begun" });
        await fill(notes, { done: "1" });
        throw failure(code, "stopped");
      };

    test("is published without its checkpoints", async () => {
      await publish(root.at("out"), false, async (staging) => {
        await fill(staging.notes, { done: "1" });
        await build(staging);
      });
      expect(await contentsOf(root)).toEqual(PUBLISHED);
    });

    test("leaves the old output readable until the commit, and then replaces all of it", async () => {
      await fill(root, OLD);
      await publish(root.at("out"), always, async (staging) => {
        await build(staging);
        expect(await contentsOf(root)).toMatchObject(OLD);
      });
      expect(await contentsOf(root)).toEqual(PUBLISHED);
    });

    test.each([
      ["nothing may be replaced", false as const],
      ["it is not recognised", async () => false],
    ])("keeps what is there if %s", async (_, replaces) => {
      await fill(root, OLD);
      await expect(publish(root.at("out"), replaces, build)).rejects.toMatchObject({ code: "ALREADY_EXISTS" });
      expect(await contentsOf(root)).toEqual(OLD);
    });

    test.each([{}, OLD])("leaves no trace if the build fails (%#)", async (before) => {
      await fill(root, before);
      await expect(publish(root.at("out"), always, failWith("IO_FAILED"))).rejects.toThrow("stopped");
      expect(await contentsOf(root)).toEqual(before);
    });

    test("admits one run at a time", async () => {
      await publish(root.at("out"), always, async (staging) => {
        await expect(publish(root.at("out"), always, build)).rejects.toThrow("another run is writing here");
        await build(staging);
      });
      expect(await contentsOf(root)).toEqual(PUBLISHED);
    });

    test.each([
      ["is resumed by the same job", "IO_FAILED", "job", [false, "begun", "1"]],
      ["is started again by another job", "IO_FAILED", "other job", [true, undefined, undefined]],
      ["is not kept after an error that would recur", "INVALID_DATA", "job", [false, undefined, undefined]],
    ])("%s", async (_, code, fingerprint, expected) => {
      await expect(publish(root.at("out"), false, failWith(code), "job")).rejects.toThrow("stopped");
      const resume = async ({ store, notes, isRestart }) => {
        const found = [isRestart, await readText(store, "part.0.parquet"), await readText(notes, "done")];
        await build({ store });
        return found;
      };
      expect(await publish(root.at("out"), false, resume, fingerprint)).toEqual(expected);
      expect(await contentsOf(root)).toEqual(PUBLISHED);
    });
  });
});
