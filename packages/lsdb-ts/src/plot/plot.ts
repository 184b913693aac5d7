import { type Location, STORAGE_CHECKS, type StorageChoice, storeAt, writeWhole } from "@lsdb-ts/store";
import { checkOptions, checkValue, failure, is } from "@lsdb-ts/wasm";
import { svgToPng } from "#platform";

export interface SavePlotOptions extends StorageChoice {
  readonly overwrite?: boolean;
  /** The number of PNG pixels for each unit of the SVG. The default is 2. */
  readonly scale?: number;
}

export function plotFormat(file: string): "svg" | "png" {
  if (!/\.(svg|png)$/i.test(file))
    throw failure("INVALID_ARGUMENT", "a plot's name must end in .svg or .png", { file });
  return /png$/i.test(file) ? "png" : "svg";
}

/** A finished figure. A Deno notebook shows it by itself. */
export class Plot {
  readonly #svg: string;

  /** @internal */
  constructor(svg: string) {
    this.#svg = svg;
  }

  toSvg(): string {
    return this.#svg;
  }

  async toPng(scale = 2): Promise<Uint8Array> {
    checkValue(
      "the scale",
      scale,
      is.custom("a number from 0.1 to 8", (value) => is.finite.test(value) && scale >= 0.1 && scale <= 8),
    );
    return svgToPng(this.#svg, scale);
  }

  /** Saves the plot as SVG or PNG, according to the file's name. */
  async save(location: Location, options: SavePlotOptions = {}): Promise<void> {
    checkOptions("save", options, { ...STORAGE_CHECKS, overwrite: is.flag, scale: is.positive });
    const store = storeAt(location, options);
    const bytes =
      plotFormat(store.describe()) === "png" ? await this.toPng(options.scale) : new TextEncoder().encode(this.#svg);
    await writeWhole(store, options.overwrite ?? false, [bytes]);
  }

  /** @internal */
  [Symbol.for("Jupyter.display")](): Record<string, string> {
    return { "image/svg+xml": this.#svg };
  }
}

/** A plot of the sky, which also says where it looks. */
export class SkyPlot extends Plot {
  readonly center: readonly [ra: number, dec: number];
  /** The height of the view in degrees, or 360 for the whole sky. */
  readonly fov: number;
  /** Returns the RA and Dec at a point given as fractions of the figure's width and height, or nothing off the sky. */
  readonly positionAt: (x: number, y: number) => [ra: number, dec: number] | undefined;

  /** @internal */
  constructor(svg: string, view: Pick<SkyPlot, "center" | "fov" | "positionAt">) {
    super(svg);
    ({ center: this.center, fov: this.fov, positionAt: this.positionAt } = view);
  }
}
