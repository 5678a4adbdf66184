"""Where the log goes if the ini file doesn't say."""

from __future__ import annotations

import logging
import time
from functools import lru_cache

FORMAT = "%(asctime)s %(levelname)s [%(name)s] %(message)s"


class Formatter(logging.Formatter):
    """Writes `FORMAT` in less time, since each request has a line."""

    def format(self, record: logging.LogRecord) -> str:
        if record.exc_info or record.exc_text or record.stack_info:
            return super().format(record)
        when = f"{_second(int(record.created))},{int(record.msecs):03}"
        return f"{when} {record.levelname} [{record.name}] {record.getMessage()}"


@lru_cache(maxsize=1)
def _second(since_epoch: int) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(since_epoch))


def log_to_stderr() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(Formatter(FORMAT))
    logging.basicConfig(handlers=[handler])
