"""The ratios as a bar chart, which docs/performance.md shows."""

import math
from collections.abc import Iterator, Mapping, Sequence
from html import escape

_LABELS, _BARS, _MARGIN = 300, 400, 50
_BAR, _ROW, _TOP = 13, 38, 62
_COLOURS = ("#1f6fb2", "#e08a1e")


def svg(title: str, series: Sequence[str], ratios: Mapping[str, Sequence[float]]) -> str:
    """A row for each label, with a bar for each of the series."""
    unit = _BARS / math.ceil(max(max(each) for each in ratios.values()))
    width, bottom = _LABELS + _BARS + _MARGIN, _TOP + _ROW * len(ratios)

    def text(x: float, y: float, words: str, more: str = "") -> str:
        return f'<text x="{x:.0f}" y="{y:.0f}"{more}>{escape(words)}</text>'

    def bar(x: float, y: float, length: float, colour: str) -> str:
        return f'<rect x="{x:.0f}" y="{y}" width="{length:.0f}" height="{_BAR}" fill="{colour}"/>'

    def parts() -> Iterator[str]:
        yield '<rect width="100%" height="100%" fill="white"/>'
        yield text(12, 22, title, ' font-weight="bold"')
        for at, (name, colour) in enumerate(zip(series, _COLOURS, strict=True)):
            yield bar(_LABELS + 130 * at, 34, _BAR, colour)
            yield text(_LABELS + 130 * at + 18, 45, name)
        for row, (label, values) in enumerate(ratios.items()):
            top = _TOP + _ROW * row
            yield text(_LABELS - 10, top + _BAR + 5, label, ' text-anchor="end"')
            for at, (value, colour) in enumerate(zip(values, _COLOURS, strict=True)):
                y = top + at * (_BAR + 1)
                yield bar(_LABELS, y, value * unit, colour)
                yield text(_LABELS + value * unit + 5, y + 11, f"{value:.1f}")
        even = _LABELS + unit
        yield f'<path d="M{even:.0f} {_TOP - 6}V{bottom}" stroke="#222" stroke-dasharray="3"/>'
        yield text(even, bottom + 15, "as fast as the peer", ' text-anchor="middle"')

    frame = f'width="{width}" height="{bottom + 26}" font-family="sans-serif" font-size="13"'
    lines = [f'<svg xmlns="http://www.w3.org/2000/svg" {frame} fill="#222">', *parts(), "</svg>"]
    return "\n".join(lines) + "\n"
