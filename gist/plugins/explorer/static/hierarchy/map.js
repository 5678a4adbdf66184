// A map of some units, drawn from their own geometry and nothing else.

import { h, svg } from "../core/dom.js";
import { labelSpot, partsOf, positionsOf, projection } from "./geometry.js";

const MARGIN = 28;
const TONES = 5;
const DOT = 9;
/** A label's size, near enough to keep labels apart. */
const [LETTER_WIDTH, LINE_HEIGHT] = [6.4, 15];

const pathOf = (paths, end) =>
  paths
    .map((path) => `M${path.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}${end}`)
    .join("");

function shapes({ rings, lines, points }) {
  return [
    rings.length > 0 && svg("path.area", { d: pathOf(rings, "Z") }),
    lines.length > 0 && svg("path.line", { d: pathOf(lines, "") }),
    points.map(([cx, cy]) => svg("circle", { cx, cy, r: DOT / 2 })),
  ];
}

const overlap = (a, b) =>
  Math.abs(a.x - b.x) < (a.width + b.width) / 2 && Math.abs(a.y - b.y) < (a.height + b.height) / 2;

/** Where a label of this width could go, the best place first. */
function spotsFor({ chosen, parts: { rings, points } }, width) {
  if (rings.length) {
    const spot = labelSpot(rings);
    return spot && (chosen || spot.width * 1.4 > width) ? [spot] : [];
  }
  const aside = width / 2 + DOT;
  return points.slice(0, 1).flatMap(([x, y]) =>
    [
      [0, -LINE_HEIGHT],
      [0, LINE_HEIGHT],
      [aside, 0],
      [-aside, 0],
    ].map(([dx, dy]) => ({ x: x + dx, y: y + dy })),
  );
}

/** As many names as fit without covering a dot or one another, the chosen unit's first. */
function labels(features, sheet) {
  const taken = features
    .flatMap(({ parts }) => parts.points.slice(0, 1))
    .map(([x, y]) => ({ x, y, width: DOT, height: DOT }));
  const isFree = (box) =>
    box.x > box.width / 2 &&
    box.x < sheet.width - box.width / 2 &&
    !taken.some((other) => overlap(box, other));
  return features
    .toSorted((a, b) => Boolean(b.chosen) - Boolean(a.chosen))
    .map((feature) => {
      const size = { width: feature.name.length * LETTER_WIDTH, height: LINE_HEIGHT };
      const boxes = spotsFor(feature, size.width).map((spot) => ({ ...spot, ...size }));
      const box = boxes.find(isFree) ?? (feature.chosen && boxes[0]);
      if (!box) return null;
      taken.push(box);
      return svg("text", { x: box.x, y: box.y, class: feature.chosen && "chosen" }, feature.name);
    });
}

function scaleBar(perKilometre, sheet) {
  const roughly = 90 / perKilometre;
  const power = 10 ** Math.floor(Math.log10(roughly));
  const length = [5, 2, 1].map((step) => step * power).find((each) => each <= roughly);
  const y = sheet.height - 12;
  return svg(
    "g.scale",
    svg("path", { d: `M14 ${y - 4}v4h${length * perKilometre}v-4` }),
    svg(
      "text",
      { x: 20 + length * perKilometre, y: y - 2 },
      length < 1 ? `${Math.round(length * 1000)} m` : `${length} km`,
    ),
  );
}

function drawing(features, outline, sheet) {
  const positions = [outline, ...features.map((each) => each.parts)].flatMap(positionsOf);
  const { project, perKilometre } = projection(positions, sheet, MARGIN);
  const onSheet = ({ rings, lines, points }) => ({
    rings: rings.map((ring) => ring.map(project)),
    lines: lines.map((line) => line.map(project)),
    points: points.map(project),
  });
  const border = onSheet(outline);
  const placed = features.map((each) => ({ ...each, parts: onSheet(each.parts) }));
  // Areas go under points, and the chosen unit above its neighbours.
  const height = ({ parts, chosen }) => (parts.rings.length ? 0 : 2) + (chosen ? 1 : 0);
  const unit = ({ name, href, chosen, parts }, at) =>
    // The tree is the keyboard's way to these, and a thousand stops here would be a trap.
    svg(
      `${href ? "a" : "g"}.unit.tone-${at % TONES}`,
      { href, tabindex: href && -1, class: chosen && "chosen" },
      svg("title", name),
      shapes(parts),
    );
  return svg(
    "svg",
    { viewBox: `0 0 ${sheet.width} ${sheet.height}`, role: "group", "aria-label": "Map" },
    svg("g.land", shapes(border)),
    placed.toSorted((a, b) => height(a) - height(b)).map(unit),
    svg("g.border", shapes(border)),
    svg("g.labels", { "aria-hidden": "true" }, labels(placed, sheet)),
    scaleBar(perKilometre, sheet),
  );
}

/**
 * `units` are `{name, geometry, href, chosen}`, and `around` is the geometry that holds them.
 * Gives nothing where there is nothing to draw.
 */
export function drawMap(units, around) {
  const features = units.map((each) => ({ ...each, parts: partsOf(each.geometry) }));
  const located = features.filter((each) => positionsOf(each.parts).length);
  if (!located.length) return undefined;
  const element = h("div.map");
  // It is drawn at its real size, so that labels and dots are as large on a phone as on a desk.
  new ResizeObserver(([{ contentRect: sheet }]) => {
    if (sheet.width > 2 * MARGIN && sheet.height > 2 * MARGIN) {
      element.replaceChildren(drawing(located, { ...partsOf(around), points: [] }, sheet));
    }
  }).observe(element);
  return element;
}
