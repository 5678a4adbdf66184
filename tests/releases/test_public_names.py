"""What each release offered is still there, and still takes the same calls."""

import json
from pathlib import Path

import pytest

from tools.public_names import offered

RELEASES = sorted(Path(__file__).parent.glob("public_*.json"))


def breaks(old, new):
    """Why a call that fitted the old parameters might not fit the new ones, or mean less."""
    by_name = {name: (kind, default) for name, kind, default in new}
    positional = [parameter for parameter in new if parameter[1].startswith("POSITIONAL")]
    kept = set()
    for position, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR"):
            if not any(kind == other for _, other, _ in new):
                yield f"*{name} is gone"
            continue
        now = name
        if kind.startswith("POSITIONAL"):
            now = positional[position][0] if position < len(positional) else None
        kept.add(now)
        if now not in by_name:
            yield f"{name} is gone"
        elif kind != "POSITIONAL_ONLY" and (now != name or by_name[now][0] == "POSITIONAL_ONLY"):
            yield f"{name} was moved or renamed"
        elif default is not None and by_name[now][1] != default:
            yield f"{name} has another default"
    for name, kind, default in new:
        if name not in kept and default is None and not kind.startswith("VAR"):
            yield f"{name} is new and required"


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_all_that_a_release_offered_is_kept(release):
    released, today = json.loads(release.read_text()), offered()
    assert sorted(released.keys() - today.keys()) == []
    broken = {path: list(breaks(old, today[path] or [])) for path, old in released.items() if old}
    assert {path: why for path, why in broken.items() if why} == {}


A, B = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        ([A, B, ["c", "KEYWORD_ONLY", "None"]], []),
        ([A, B, ["c", "KEYWORD_ONLY", None]], ["c is new and required"]),
        ([A], ["b is gone"]),
        ([B, A], ["a was moved or renamed", "b was moved or renamed"]),
        ([A, [*B[:2], "2"]], ["b has another default"]),
    ],
)
def test_a_break_is_noticed(new, expected):
    assert list(breaks([A, B], new)) == expected
