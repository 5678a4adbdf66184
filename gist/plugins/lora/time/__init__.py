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
from .intervals import canonical_interval
from .spelling import parse_instant
from .zones import named_zone

__all__ = [
    "INFINITY",
    "Instant",
    "Period",
    "canonical_interval",
    "instant_of",
    "named_zone",
    "now",
    "parse_instant",
    "stopped_clock",
    "transaction_text",
    "valid_text",
]
