"""Instants and periods, and PostgreSQL's ways of spelling them."""

from .instants import (
    INFINITY,
    Instant,
    Period,
    instant_of,
    now,
    stopped_clock,
    transaction_text,
    valid_text,
)
from .spelling import parse_instant

__all__ = [
    "INFINITY",
    "Instant",
    "Period",
    "instant_of",
    "now",
    "parse_instant",
    "stopped_clock",
    "transaction_text",
    "valid_text",
]
