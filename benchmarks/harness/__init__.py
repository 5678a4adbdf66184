"""What every section needs: data, databases, servers, measurements and tables."""

from .bench import ADMIN, PASSWORD, Bench
from .client import Call, Client
from .databases import ENGINES, Database, Engine
from .measure import Side, latency, same_rows, throughput
from .processes import Server, Usage
from .report import BenchError, Table, at_least, at_most, note

__all__ = [
    "ADMIN",
    "ENGINES",
    "PASSWORD",
    "Bench",
    "BenchError",
    "Call",
    "Client",
    "Database",
    "Engine",
    "Server",
    "Side",
    "Table",
    "Usage",
    "at_least",
    "at_most",
    "latency",
    "note",
    "same_rows",
    "throughput",
]
