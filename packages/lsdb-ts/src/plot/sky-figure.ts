// Draws all of a sky plot but its data: the grid, its labels, a search's outline and the colour bar.
import { ticks } from "d3-array";
import { geoCircle } from "d3-geo";
import type { Shape } from "../sky/shapes.js";
import { type ColourScale, rangeOf } from "./colours.js";
import { SkyPlot } from "./plot.js";
import { pngAddress } from "./png.js";
import { between, FIGURE_WIDTH, type Position, type SkyView, wrapped } from "./sky-view.js";
import { element, figure, INK, label, numberText, uprightLabel } from "./svg.js";

const degrees = (value: number): string => `${numberText(value)}°`;
const steps = (low: number, high: number, step: number): number[] =>
  Array.from(
    { length: Math.floor(high / step) - Math.ceil(low / step) + 1 },
    (_, at) => (Math.ceil(low / step) + at) * step,
  );
const ticksOf = (low: number, high: number): number[] => (high - low > 90 ? steps(low, high, 30) : ticks(low, high, 6));

/** Draws text with a halo, so that it is readable over any colour. */
function haloed(text: string, x: number, y: number): string {
  const halo = { stroke: "#fff", "stroke-width": 3, "stroke-linejoin": "round", "font-size": 11 };
  return label(text, x, y, "middle", halo) + label(text, x, y, "middle", { "font-size": 11 });
}

interface Grid {
  readonly lines: readonly Position[][];
  readonly labels: readonly string[];
}

function wholeSkyGrid({ center: [middle], projection, frame }: SkyView): Grid {
  const west = middle - 179.999;
  const east = middle + 179.999;
  const ras = steps(west, east, 30);
  const decs = steps(-60, 60, 30);
  const at = (position: Position): Position => projection(position) ?? [0, 0];
  return {
    lines: [...ras.map((ra) => between([ra, -90], [ra, 90])), ...decs.map((dec) => between([west, dec], [east, dec]))],
    labels: [
      ...ras.map((ra) => haloed(degrees(wrapped(ra)), at([ra, 0])[0], at([ra, 0])[1] - 5)),
      ...decs.map((dec) =>
        label(degrees(dec), at([east, dec])[0] - 6 - Math.abs(dec) / 6, at([east, dec])[1] + 4 - dec / 10, "end"),
      ),
      label("Right ascension", frame.x + frame.width / 2, frame.y + frame.height + 20),
      uprightLabel("Declination", 20, frame.y + frame.height / 2),
    ],
  };
}

function fieldGrid(view: SkyView): Grid {
  const { x, y, width, height } = view.frame;
  const [middle] = view.center;
  const edge = (length: number, point: (at: number) => Position): Position[] =>
    Array.from({ length: length + 1 }, (_, at) => {
      const [ra, dec] = view.positionAt(...point(at)) ?? view.center;
      return [middle + wrapped(ra - middle + 180) - 180, dec];
    });
  const bottom = edge(width, (at) => [x + at, y + height]);
  const left = edge(height, (at) => [x, y + at]);
  const border = [
    ...bottom,
    ...left,
    ...edge(width, (at) => [x + at, y]),
    ...edge(height, (at) => [x + width, y + at]),
  ];
  const poles = [-90, 90].filter((dec) => view.holds(...(view.projection([middle, dec]) ?? [0, 0])));
  const [west = 0, east = 0] =
    poles.length > 0 ? [middle - 180, middle + 179.999] : (rangeOf(border.map(([ra]) => ra)) ?? []);
  const [south = 0, north = 0] = rangeOf([...border.map(([, dec]) => dec), ...poles]) ?? [];
  const ras = ticksOf(west, east);
  const decs = ticksOf(south, north).filter((dec) => Math.abs(dec) < 90);
  const crossing = (along: Position[], axis: 0 | 1, value: number): number =>
    along.findIndex((here, at) => {
      const before = here[axis] - value;
      const after = (along[at + 1]?.[axis] ?? Number.NaN) - value;
      return before * after <= 0 && Math.abs(before - after) < 180;
    });
  const raLabels = ras.flatMap((ra) =>
    crossing(bottom, 0, ra) < 0
      ? []
      : label(degrees(Number(wrapped(ra).toFixed(8))), x + crossing(bottom, 0, ra), y + height + 18),
  );
  const decLabels = decs.flatMap((dec) => {
    const at = crossing(left, 1, dec);
    const [innerX, innerY] = view.projection([middle, dec]) ?? [0, 0];
    return at >= 0
      ? label(degrees(dec), x - 6, y + at + 4, "end")
      : view.holds(innerX, innerY - 14) && view.holds(innerX, innerY)
        ? haloed(degrees(dec), innerX, innerY - 4)
        : [];
  });
  return {
    lines: [
      ...ras.map((ra) => between([ra, south], [ra, north])),
      ...decs.map((dec) => between([west, dec], [east, dec])),
    ],
    labels: [
      ...raLabels,
      ...decLabels,
      label("Right ascension", x + width / 2, y + height + 38),
      uprightLabel("Declination", 20, y + height / 2),
    ],
  };
}

function outlinesOf(shape: Shape): Position[][] {
  if (shape.kind === "cone")
    return geoCircle()
      .center([shape.ra, shape.dec])
      .radius(shape.radiusArcsec / 3600)
      .precision(2)().coordinates as Position[][];
  if (shape.kind === "polygon")
    return [[...shape.vertices, ...shape.vertices.slice(0, 1)].map(([ra, dec]) => [ra, dec])];
  const [west] = shape.ra;
  const [south, north] = shape.dec;
  const span = wrapped(shape.ra[1] - shape.ra[0]);
  const sides = span === 0 ? [] : [west, west + span].map((ra) => between([ra, south], [ra, north]));
  return [...sides, ...[south, north].map((dec) => between([west, dec], [west + (span || 360), dec]))];
}

/** Draws `colours` over the view's frame, `width` of them to a row. */
export async function picture({ frame }: SkyView, width: number, colours: Uint32Array): Promise<string> {
  return element("image", { ...frame, preserveAspectRatio: "none", href: await pngAddress(width, colours) });
}

export interface SkyContent {
  readonly title: string;
  readonly data: string;
  readonly key?: readonly [scale: ColourScale, title: string];
  readonly shape?: Shape;
}

export function skyFigure(view: SkyView, { title, data, key, shape }: SkyContent): SkyPlot {
  const { x, y, width, height } = view.frame;
  const grid = view.isWhole ? wholeSkyGrid(view) : fieldGrid(view);
  const [tag, outline] = view.isWhole
    ? ["ellipse", { cx: x + width / 2, cy: y + height / 2, rx: width / 2, ry: height / 2 }]
    : ["rect", view.frame];
  const stroked = (lines: readonly Position[][], stroke: string, thickness: number, opacity = 1): string =>
    element("path", {
      d: lines.map((own) => view.path(own)).join(""),
      fill: "none",
      stroke,
      "stroke-width": thickness,
      opacity,
    });
  const bottom = y + height + (view.isWhole ? 36 : 54);
  const figureHeight = bottom + (key ? 62 : 0);
  const svg = figure(FIGURE_WIDTH, figureHeight, title, [
    element(tag, { ...outline, fill: "#f3f4f6" }),
    data,
    stroked(grid.lines, "#8a93a0", 0.7, 0.7),
    ...(shape ? [stroked(outlinesOf(shape), "#fff", 4), stroked(outlinesOf(shape), "#d7191c", 2)] : []),
    element(tag, { ...outline, fill: "none", stroke: INK }),
    ...grid.labels,
    key?.[0].bar(key[1], x + width / 2 - 220, bottom, 440) ?? "",
  ]);
  return new SkyPlot(svg, {
    center: view.center,
    fov: view.fov,
    positionAt: (across, down) => view.positionAt(across * FIGURE_WIDTH, down * figureHeight),
  });
}
