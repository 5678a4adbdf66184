"""Instants and periods, and PostgreSQL's ways of spelling them."""

from .instants import INFINITY, Instant, Period, instant_of, now, transaction_text, valid_text
from .spelling import parse_instant

__all__ = [
    "INFINITY",
    "Instant",
    "Period",
    "instant_of",
    "now",
    "parse_instant",
    "transaction_text",
    "valid_text",
]
