"""Borders that tile their parent, and points inside them.

The land is divided on a flat plan, where every cell is convex and so easy to cut. A `Terrain` then
bends the whole plan at once, which makes the borders wander while neighbours still share them.
"""

from collections.abc import Iterator
from itertools import pairwise
from math import ceil, cos, floor, pi, sin
from random import Random

from .shapes import Json

Point = tuple[float, float]
Cell = list[Point]

# Open sea in the South Atlantic, so that the country covers no real one.
_LONGITUDE, _LATITUDE = -21.0, -14.0
_STEP = 0.09  # degrees between two bends of a border
_REACH = 64  # steps from the centre, which is beyond every coast


def coast(random: Random) -> Cell:
    """Corners on an ellipse, which makes the outline convex."""
    angles = [(corner + random.uniform(-0.35, 0.35)) * 2 * pi / 9 for corner in range(9)]
    return [(3.2 * cos(angle), 2.3 * sin(angle)) for angle in angles]


def divide(cell: Cell, parts: int, random: Random) -> Iterator[Cell]:
    """Cut a cell across its longer side, again and again, until it is in so many parts."""
    if parts == 1:
        yield cell
        return
    width, height = (max(axis) - min(axis) for axis in zip(*cell, strict=True))
    angle = (0 if width > height else pi / 2) + random.uniform(-0.45, 0.45)
    normal = (cos(angle), sin(angle))
    along = [x * normal[0] + y * normal[1] for x, y in cell]
    first = parts // 2
    share = first / parts * random.uniform(0.92, 1.08)
    near, far = cut(cell, normal, min(along) + share * (max(along) - min(along)))
    yield from divide(near, first, random)
    yield from divide(far, parts - first, random)


def cut(cell: Cell, normal: Point, offset: float) -> tuple[Cell, Cell]:
    """The two sides of the line of points whose product with `normal` is `offset`."""
    near: Cell = []
    far: Cell = []
    for a, b in _edges(cell):
        from_a, from_b = (x * normal[0] + y * normal[1] - offset for x, y in (a, b))
        (near if from_a < 0 else far).append(a)
        if (from_a < 0) != (from_b < 0):
            crossing = _between(a, b, from_a / (from_a - from_b))
            near.append(crossing)
            far.append(crossing)
    return near, far


def scatter(cell: Cell, count: int, random: Random) -> Iterator[Point]:
    """Points spread evenly over a cell, and a little away from its border."""
    x, y = centre = (sum(x for x, _ in cell) / len(cell), sum(y for _, y in cell) / len(cell))
    edges = list(_edges(cell))
    areas = [abs((a[0] - x) * (b[1] - y) - (b[0] - x) * (a[1] - y)) for a, b in edges]
    for a, b in random.choices(edges, areas, k=count):
        yield _between(centre, _between(a, b, random.random()), 0.92 * random.random() ** 0.5)


def polygon(ring: Cell) -> Json:
    corners = [[round(x, 5), round(y, 5)] for x, y in ring]
    return {"type": "Polygon", "coordinates": [[*corners, corners[0]]]}


class Terrain:
    """Two shears, each linear between its steps, so that no border can come to cross another."""

    def __init__(self, random: Random) -> None:
        self._shears = (_wander(random), _wander(random))

    def polygon(self, cell: Cell) -> Json:
        for shifts in self._shears:
            cell = [_shear(point, shifts) for a, b in _edges(cell) for point in _steps(a, b)]
        return polygon([(x + _LONGITUDE, y + _LATITUDE) for x, y in cell])

    def point(self, point: Point) -> Json:
        x, y = _shear(_shear(point, self._shears[0]), self._shears[1])
        return {"type": "Point", "coordinates": [round(x + _LONGITUDE, 5), round(y + _LATITUDE, 5)]}


def _wander(random: Random) -> list[float]:
    """How far each step is shifted: a few long waves, and some roughness."""
    waves = [(length, random.uniform(0, 2 * pi)) for length in (7.0, 3.1, 1.3)]
    return [
        sum(0.028 * length * sin(step / length + phase) for length, phase in waves)
        + random.uniform(-0.02, 0.02)
        for step in range(2 * _REACH + 1)
    ]


def _shear(point: Point, shifts: list[float]) -> Point:
    """Shift x by an amount that depends on y, and swap the two for the next shear."""
    x, y = point
    step, rest = divmod(y / _STEP + _REACH, 1)
    return y, x + shifts[int(step)] * (1 - rest) + shifts[int(step) + 1] * rest


def _steps(a: Point, b: Point) -> list[Point]:
    """The start of an edge, and every point at which a shear will bend it."""
    low, high = sorted((a[1] / _STEP, b[1] / _STEP))
    steps = range(floor(low) + 1, ceil(high))
    shares = sorted((step * _STEP - a[1]) / (b[1] - a[1]) for step in steps)
    return [a, *(_between(a, b, share) for share in shares)]


def _edges(cell: Cell) -> Iterator[tuple[Point, Point]]:
    return pairwise([*cell, cell[0]])


def _between(a: Point, b: Point, share: float) -> Point:
    return a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share
