// GeoJSON on a flat sheet.

const isPosition = (position) =>
  Array.isArray(position) && Number.isFinite(position[0]) && Number.isFinite(position[1]);
const listOf = (value) => (Array.isArray(value) ? value : []);

/** A geometry's rings, lines and points. Whatever is malformed is left out. */
export function partsOf(geometry) {
  const { type, coordinates } = geometry ?? {};
  const many = (single) =>
    type === single ? [coordinates] : type === `Multi${single}` ? listOf(coordinates) : [];
  const paths = (all) =>
    all.map((path) => listOf(path).filter(isPosition)).filter((path) => path.length > 1);
  const own = {
    rings: paths(many("Polygon").flatMap(listOf)),
    lines: paths(many("LineString")),
    points: many("Point").filter(isPosition),
  };
  const all = [own, ...listOf(geometry?.geometries).map(partsOf)];
  return Object.fromEntries(
    Object.keys(own).map((key) => [key, all.flatMap((parts) => parts[key])]),
  );
}

export const positionsOf = ({ rings, lines, points }) => [
  ...rings.flat(),
  ...lines.flat(),
  ...points,
];

function range(values) {
  return values.reduce(
    ([low, high], value) => [Math.min(low, value), Math.max(high, value)],
    [Infinity, -Infinity],
  );
}

export function boxOf(positions) {
  const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
    range(positions.map((each) => each[axis])),
  );
  return { left, top, width: right - left, height: bottom - top };
}

const KILOMETRES_PER_DEGREE = 111.2;
/** In degrees, so that a single point still gets a scale. */
const SMALLEST_SPAN = 0.02;

/** Fits positions into a sheet. Degrees of longitude are narrowed as they are at that latitude. */
export function projection(positions, sheet, margin) {
  // Something that lies across the 180th meridian is narrower when measured the other way round.
  const eastward = ([x, y]) => [x < 0 ? x + 360 : x, y];
  const wraps = boxOf(positions.map(eastward)).width < boxOf(positions).width - 1;
  const unwrap = wraps ? eastward : (position) => position;
  const box = boxOf(positions.map(unwrap));
  const [middleX, middleY] = [box.left + box.width / 2, box.top + box.height / 2];
  const narrowing = Math.max(Math.cos((middleY * Math.PI) / 180), 0.1);
  const scale = Math.min(
    (sheet.width - 2 * margin) / Math.max(box.width * narrowing, SMALLEST_SPAN),
    (sheet.height - 2 * margin) / Math.max(box.height, SMALLEST_SPAN),
  );
  function project(position) {
    const [x, y] = unwrap(position);
    return [
      sheet.width / 2 + (x - middleX) * narrowing * scale,
      sheet.height / 2 - (y - middleY) * scale,
    ];
  }
  return { project, perKilometre: scale / KILOMETRES_PER_DEGREE };
}

/** The middle of the widest stretch inside the rings, near their waist: a place for a label. */
export function labelSpot(rings) {
  const { top, height } = boxOf(rings.flat());
  const stretches = [0.5, 0.4, 0.6, 0.3, 0.7].flatMap((share) => {
    const y = top + height * share;
    const crossings = rings
      .flatMap((ring) => ring.map((start, at) => [start, ring[(at + 1) % ring.length]]))
      .filter(([a, b]) => a[1] > y !== b[1] > y)
      .map(([a, b]) => a[0] + ((y - a[1]) / (b[1] - a[1])) * (b[0] - a[0]))
      .sort((a, b) => a - b);
    return crossings.flatMap((x, at) => {
      const width = crossings[at + 1] - x;
      return at % 2
        ? []
        : [{ x: x + width / 2, y, width, merit: width * (1 - 2 * Math.abs(share - 0.5)) }];
    });
  });
  return stretches.sort((a, b) => b.merit - a.merit)[0];
}
