"""An import's report in plain values, for the terminal and the explorer."""

from dataclasses import asdict
from typing import Any

from gist.plugins.types import Report

MOST_PROBLEMS = 200
LONGEST_VALUE = 80
# What can do damage comes first.
ACTIONS = ("deleted", "updated", "created")


def summary(report: Report) -> dict[str, Any]:
    problems = sorted(report.refusals or report.left_out, key=lambda refusal: refusal.place)
    return {
        "notes": report.notes,
        "counts": [{"type": name, **asdict(each)} for name, each in sorted(report.counts.items())],
        "warnings": [{"cause": cause, **asdict(each)} for cause, each in report.warnings.items()],
        "refused": report.refused,
        "skipped": report.skipped,
        "problems": [str(problem) for problem in problems[:MOST_PROBLEMS]],
        "changes": first_changes(report),
    }


def first_changes(report: Report) -> list[dict[str, Any]]:
    return [
        {
            "action": each.action,
            "type": each.type_name,
            "id": each.uid,
            "name": each.name,
            "properties": [
                {"name": name, "before": _shown(before), "after": _shown(after)}
                for name, (before, after) in each.properties.items()
            ],
        }
        for each in sorted(report.differences, key=lambda each: ACTIONS.index(each.action))
    ]


def _shown(value: object) -> str:
    text = "(none)" if value is None else " ".join(str(value).split())
    # A file's control characters must not act on the terminal.
    text = text if text.isprintable() else repr(text)
    return text if len(text) <= LONGEST_VALUE else text[: LONGEST_VALUE - 1] + "…"
