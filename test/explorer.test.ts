// The page, used as a newcomer would, from `lsdb-ts serve`.
import { execFileSync } from "node:child_process";
import { readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import axe from "axe-core";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { launchBrowser, openPage } from "./support/browser.ts";
import { serve } from "./support/hips.ts";
import { hasChromium, hasShared, parseCsv, readCsv, shared, sharedCases } from "./support/outside.ts";
import { CLI, scratchFolder } from "./support/scratch.ts";
import { starsIn } from "./support/stars.ts";

const scratch = scratchFolder();

describe.skipIf(!hasChromium)("the explorer", () => {
  let [browser, server, pairs] = [];
  beforeAll(async () => {
    pairs = await starsIn(scratch.path("stars"));
    [browser, server] = [await launchBrowser(), await serve(scratch.path("stars/gaia"))];
  });
  afterAll(() => Promise.all([browser?.close(), server?.stop()]));

  async function visit(path, options) {
    const page = await openPage(browser, server.url + path, options);
    page.setDefaultTimeout(90_000);
    const screen = page.locator("section:not([hidden])");
    const idle = () => page.locator("section:not([hidden]):not(.busy)").waitFor();
    const press = async (name) => {
      await screen.getByRole("button", { name, exact: true }).click();
      await idle();
    };
    await idle();
    return {
      page,
      screen,
      idle,
      press,
      text: (selector) => screen.locator(selector).innerText(),
      field: (label) => screen.getByLabel(label).first(),
      async downloaded(name = "Download") {
        const [download] = await Promise.all([page.waitForEvent("download"), press(name)]);
        return [download.suggestedFilename(), readFileSync(await download.path(), "utf8")];
      },
      async expectSound(picture) {
        if (process.env.LSDB_TS_SCREENSHOTS)
          await page.screenshot({ path: join(process.env.LSDB_TS_SCREENSHOTS, `${picture}.png`), fullPage: true });
        await page.evaluate(axe.source);
        const { violations } = await page.evaluate(() => window.axe.run({ preload: false }));
        const serious = violations
          .filter(({ impact }) => ["serious", "critical"].includes(impact))
          .map(({ id, nodes }) => [id, nodes[0].html]);
        const isTooWide = await page.evaluate(() => document.documentElement.scrollWidth > innerWidth);
        expect([serious, page.faults, isTooWide]).toEqual([[], [], false]);
      },
    };
  }

  test("Explore opens the served catalog, and its address shares the view", async () => {
    const { page, screen, idle, press, text, field, downloaded, expectSound } = await visit("/");
    expect(await text(".about")).toMatch(/^gaia: [\d,]+ rows/);
    await press("Next");
    expect(await text(".range")).toBe("Rows 21 to 40");
    await expectSound("explore");

    await field("Query").fill("dek < 0");
    await press("Show");
    expect([await text(".field:has([name=query]) .error"), await field("Query").inputValue()]).toEqual([
      expect.stringContaining('did you mean "dec"'),
      "dek < 0",
    ]);
    const query = "dec < 0 and '$(x)' != \"it's\"";
    for (const [label, value] of [
      ["Cone RA", "201"],
      ["Cone Dec", "-13"],
      ["Cone radius", "7200"],
      ["Query", query],
    ])
      await field(label).fill(value);
    await field("Query").press("Enter");
    await idle();
    const [, csv] = await downloaded();
    const command = (await text(".command")).replace("lsdb-ts", '"$0" "$1"');
    execFileSync("sh", ["-c", command, process.execPath, CLI], { cwd: scratch.folder, stdio: "pipe" });
    expect([parseCsv(csv).length > 5, csv]).toEqual([true, readFileSync(scratch.path("rows.csv"), "utf8")]);

    for (const key of ["+", "ArrowLeft"]) {
      await screen.locator(".map img").press(key);
      await idle();
    }
    const [ra, , fov] = new URLSearchParams(page.url().split("?")[1]).get("view").split(",").map(Number);
    expect([ra > 201.5, fov]).toEqual([true, 6]);
    const copy = await visit(page.url().slice(server.url.length));
    expect([await copy.text(".rows"), await copy.screen.locator(".map img").getAttribute("alt")]).toEqual([
      await text(".rows"),
      await screen.locator(".map img").getAttribute("alt"),
    ]);
    await expectSound("explore-cone");
  });

  test("Explore opens a folder, and its example has light curves", async () => {
    const { screen, idle, press, text, field, expectSound } = await visit("/_explorer/", { colorScheme: "dark" });
    await field("Or its folder").setInputFiles(scratch.path("stars/gaia"));
    await screen.locator(".result").waitFor();
    await idle();
    expect(await text(".columns")).toContain("source_id");
    await press("Try an example");
    await press("Light curve of row 2");
    await field("Fold at a period").fill(await text(".rows tbody tr:nth-child(2) td:nth-child(6)"));
    await press("Fold");
    expect(decodeURIComponent(await screen.locator(".plots img").getAttribute("src"))).toContain(
      "Phase, at a period of",
    );
    await expectSound("explore-example");
  });

  test("a list in Galactic coordinates is matched by its converted position", async () => {
    const { page, idle, press, text, field } = await visit("/");
    await page.getByRole("link", { name: "Match" }).click();
    const buffer = Buffer.from("GLON,GLAT\n0,0\n");
    await page.locator("input[name=list]").setInputFiles({ name: "centre.csv", mimeType: "text/csv", buffer });
    await idle();
    expect([await field("RA column").inputValue(), await field("Dec column").inputValue()]).toEqual(["ra", "dec"]);
    await field("Kind of match").selectOption("left");
    await press("Match");
    expect(await text(".rows")).toContain("266.404988");
  });

  test("Hipparcos, dropped on Gaia, downloads its pairs", async () => {
    const { page, screen, idle, press, text, field, downloaded, expectSound } = await visit("/");
    await page.getByRole("link", { name: "Match" }).click();
    await press("Match");
    expect(await text(".drop .error")).toContain("list first");
    const dataTransfer = await page.evaluateHandle(
      (encoded) => {
        const transfer = new DataTransfer();
        transfer.items.add(
          new File([Uint8Array.from(atob(encoded), (letter) => letter.charCodeAt(0))], "hipparcos.csv.gz"),
        );
        return transfer;
      },
      readFileSync(scratch.path("stars/hipparcos.csv.gz"), "base64"),
    );
    await screen.dispatchEvent("drop", { dataTransfer });
    await idle();
    expect([await field("RA column").inputValue(), await field("Dec column").inputValue()]).toEqual(["ra", "dec"]);
    await screen.evaluate((root) => ["[type=submit]", ".cancel"].map((button) => root.querySelector(button).click()));
    expect([await text(".stage"), await screen.locator(".result").isHidden()]).toEqual(["Cancelled.", true]);
    await press("Match");
    expect(await text(".about")).toBe(`${(hasShared ? 38_867 : pairs.length).toLocaleString("en-US")} pairs`);
    expect(
      parseCsv((await downloaded())[1])
        .map((row) => `${row.hip_hipparcos} ${row.source_id_gaia}`)
        .sort(),
    ).toEqual(pairs);
    await expectSound("match");
  });

  test("on a narrow screen the examples run, and names and cells stay text", async () => {
    const { page, screen, idle, press, text, field, expectSound } = await visit("/_explorer/#match", {
      viewport: { width: 375, height: 700 },
    });
    await press("Try an example");
    expect(await text(".about")).toMatch(/^1,1\d\d pairs$/);
    await field("Your list").setInputFiles({
      name: "<i>x.csv",
      mimeType: "text/csv",
      buffer: Buffer.from("ra,dec,<b>n</b>\n1,2,<img src=x>\n"),
    });
    await idle();
    await field("Kind of match").selectOption("anti");
    await press("Match");
    expect([await text(".rows tbody"), await screen.locator("i, b, table img").count()]).toEqual([
      expect.stringContaining("<img src=x>"),
      0,
    ]);
    await expectSound("match-narrow");
    await page.getByRole("link", { name: "Combine redshifts" }).click();
    await press("Try an example");
    expect(await text(".about")).toBe("example_1.parquet: 500 rows; groups of duplicates: 86");
    await expectSound("redshifts-narrow");
  });

  test("a list too large for a browser is refused, with the command to run", async () => {
    const { idle, text, field } = await visit("/_explorer/#match");
    truncateSync(scratch.write("huge list.csv", "ra,dec\n"), 2 ** 30 + 1);
    await field("Your list").setInputFiles(scratch.path("huge list.csv"));
    await idle();
    expect(await text(".error")).toMatch(/too large for a browser.*lsdb-ts crossmatch 'huge list.csv'/s);
  });

  test("a kept result survives a reload, and is an input to the next run", async () => {
    const { page, idle, press, text, field, screen } = await visit("/_explorer/#redshifts");
    await press("Try an example");
    await page.reload();
    await field("Name").fill("again");
    await press("Use as input: example_1.parquet");
    await field("Catalogs").setInputFiles(scratch.write("mine.csv", "ra,dec,z,z_flag,survey\n1,2,0.5,4,unheard of\n"));
    await idle();
    await press("Run");
    expect(await text(".surveys fieldset:nth-child(2) .error")).toContain("UNHEARD OF");
    await screen.getByRole("button", { name: "Remove" }).last().click();
    await press("Use as input: example_1.parquet");
    await screen.getByRole("radio", { name: "No", exact: true }).check();
    await press("Run");
    expect(await text(".about")).toBe("again_2.parquet: 1,000 rows");
  });

  test.skipIf(!hasShared)("the two ELAIS catalogs get their labels", async () => {
    const { screen, idle, press, field, downloaded, expectSound } = await visit("/_explorer/#redshifts");
    const { inputs } = sharedCases("redshifts").elais;
    await field("Name").fill("elais");
    await field("Catalogs").setInputFiles(inputs.map(({ file }) => shared("data/redshifts", file)));
    await idle();
    for (const [at, { columns }] of inputs.entries())
      for (const [name, column] of Object.entries(columns))
        await screen.locator(`.surveys [name=${name}]`).nth(at).selectOption(column);
    await field("Output format").selectOption("csv");
    await press("Run");
    const [name, csv] = await downloaded();
    const labels = (rows) => rows.map(({ CRD_ID, tie_result }) => `${CRD_ID} ${tie_result}`).sort();
    expect([name, labels(parseCsv(csv))]).toEqual([
      "elais_1.csv",
      labels(readCsv(shared("cases/redshifts/elais.csv.gz"))),
    ]);
    await expectSound("redshifts");
  });
});
