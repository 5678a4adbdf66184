"""The log's usual format."""

import logging

import pytest

from gist.cli.log import FORMAT, Formatter


@pytest.mark.parametrize("failure", [None, (ValueError, ValueError("why"), None)])
def test_a_line_is_what_logging_would_make_of_the_format(failure):
    record = logging.LogRecord("gist.access", logging.INFO, "", 0, "%s 100%%", ("GET",), failure)
    assert Formatter(FORMAT).format(record) == logging.Formatter(FORMAT).format(record)
