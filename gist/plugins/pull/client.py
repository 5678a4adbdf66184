"""GET requests to one server: one at a time, bounded, and patient when it is busy."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from typing import Any
from urllib.parse import unquote, urlencode, urljoin, urlsplit
from urllib.request import getproxies, proxy_bypass

import msgspec
import urllib3

from gist import GistError
from gist.plugins.pull.options import origin_of

Query = Sequence[tuple[str, object]]

#: The seconds before each further attempt, unless the source names them.
BACK_OFF: Sequence[float] = (1, 2, 4, 8)
LONGEST_WAIT = 300
_MOST_REDIRECTS = 3
#: A whole answer may take this many times the time-out.
_SLOWEST = 10
_PIECE = 1 << 16


class SourceError(GistError):
    """`status` is that of the answer, where the status is what went wrong."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class _Passing(SourceError):
    """A failure that another attempt may not meet."""

    wait: float | None = None


class Client:
    """`keep_alive` is called often, also while waiting. It may raise to end the pull."""

    def __init__(
        self,
        url: str,
        authorization: str,
        timeout: float,
        most_bytes: int,
        keep_alive: Callable[[], None],
    ) -> None:
        self.url = url
        self.requests = 0
        #: Of the answers' bodies, as they were sent.
        self.received = 0
        self._timeout, self._most_bytes, self._keep_alive = timeout, most_bytes, keep_alive
        self._credential = "token" if authorization.startswith("ApiToken") else "password"
        headers = {
            "Authorization": authorization,
            "Accept": "application/json",
            "Accept-Encoding": "gzip",
            "User-Agent": f"Gist/{version('pyramid-gist')}",
            # With this, DHIS2 answers a stranger with 401 instead of its login page.
            "X-Requested-With": "XMLHttpRequest",
        }
        self._pool = _pool_for(url, headers=headers, timeout=timeout, retries=False)

    def close(self) -> None:
        self._pool.clear()

    def get(self, path: str, query: Query = ()) -> dict[str, Any]:
        """The JSON object at `/api/{path}`. Raises SourceError."""
        url, pauses = f"{self.url}/api/{path}", iter(BACK_OFF)
        while True:
            try:
                return self._decode(self._fetch(f"{url}?{urlencode(query)}".rstrip("?")))
            except SourceError as error:
                cause = str(error)
                if isinstance(error, _Passing) and (pause := next(pauses, None)) is not None:
                    pause = pause if error.wait is None else error.wait
                    if pause <= LONGEST_WAIT:
                        self._wait(pause)
                        continue
                    cause += f", and asks to be left alone for {pause:,.0f} seconds"
                raise SourceError(f"{url} {cause}.", error.status) from None

    def _wait(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self._keep_alive()
            time.sleep(min(left, 1))

    def _fetch(self, url: str) -> bytearray:
        for _ in range(_MOST_REDIRECTS + 1):
            self._keep_alive()
            self.requests += 1
            try:
                response = self._pool.request("GET", url, redirect=False, preload_content=False)
                try:
                    if response.status == 200:
                        return self._read(response)
                    url = self._redirected(url, response)
                except BaseException:
                    response.close()
                    raise
                response.close()
            except urllib3.exceptions.HTTPError as error:
                raise self._explained(error) from None
        raise SourceError("redirects in a circle, as to a login page")

    def _read(self, response: urllib3.BaseHTTPResponse) -> bytearray:
        body, deadline = bytearray(), time.monotonic() + _SLOWEST * self._timeout
        while piece := response.read1(_PIECE, decode_content=True):
            body += piece
            self._keep_alive()
            if len(body) > self._most_bytes:
                raise SourceError(f"answered with more than {self._most_bytes:,} bytes", 413)
            if time.monotonic() > deadline:
                raise SourceError("answers too slowly")
        self.received += response.tell()
        response.release_conn()
        return body

    def _redirected(self, url: str, response: urllib3.BaseHTTPResponse) -> str:
        """Where to ask instead. Any other answer is raised."""
        status = response.status
        if location := response.get_redirect_location():
            try:
                target = urljoin(url, location)
                origin = origin_of(target)
            except ValueError:
                raise SourceError("redirects to something that is no URL") from None
            if origin != origin_of(self.url):
                raise SourceError(
                    f"redirects to {ascii(origin)[:100]}, where the {self._credential} is not "
                    "sent. If the source is there, use that address"
                )
            # Parsers disagree on the host of an odd URL, so only its path and query are used.
            parts = urlsplit(target)
            return f"{origin}/{parts.path.removeprefix('/')}?{parts.query}".rstrip("?")
        if status == 429 or status >= 500:
            busy = _Passing(f"answered {status}", status)
            busy.wait = _seconds(response.headers.get("Retry-After", ""))
            raise busy
        causes = {
            401: f": the {self._credential} is wrong or has expired",
            403: ": this user may not read it",
            404: ": there is no such API",
        }
        raise SourceError(f"answered {status}{causes.get(status, '')}", status)

    def _explained(self, error: Exception) -> SourceError:
        errors, cause = urllib3.exceptions, error.__cause__ or error
        if isinstance(error, errors.ProxyError):
            return _Passing(f"can't be reached through HTTPS_PROXY: {error.original_error}")
        if isinstance(error, errors.SSLError):
            return SourceError(f"can't be reached securely: {error}")
        if isinstance(error, errors.NewConnectionError):
            return _Passing(f"can't be reached: {getattr(cause, 'strerror', None) or cause}")
        if isinstance(error, errors.TimeoutError):
            return _Passing(f"didn't answer within {self._timeout:g} seconds")
        if isinstance(error, errors.ProtocolError | errors.DecodeError):
            return _Passing("gave an answer that is cut off")
        return SourceError(f"can't be asked: {type(error).__name__}")

    def _decode(self, body: bytearray) -> dict[str, Any]:
        if body[:200].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
            raise SourceError("answered with a web page, such as a login page, instead of JSON")
        try:
            return msgspec.json.decode(body, type=dict[str, Any])
        except (ValueError, RecursionError):
            raise _Passing("gave an answer that is cut off, or is no JSON object") from None


def _pool_for(url: str, **options: Any) -> urllib3.PoolManager:
    """Only HTTPS goes through a proxy, which would read the credential in plain HTTP."""
    source, proxy = urlsplit(url), getproxies().get("https")
    if source.scheme != "https" or not proxy or proxy_bypass(source.netloc):
        return urllib3.PoolManager(**options)
    try:
        address = urllib3.util.parse_url(proxy if "://" in proxy else f"http://{proxy}")
        sign_in = urllib3.make_headers(proxy_basic_auth=address.auth and unquote(address.auth))
        return urllib3.ProxyManager(
            address._replace(auth=None).url, proxy_headers=sign_in, **options
        )
    except ValueError:
        # The cause would repeat it, with its password.
        raise SourceError("HTTPS_PROXY must be a URL such as http://proxy:3128.") from None


def _seconds(retry_after: str) -> float | None:
    """The header holds a number or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    with suppress(ValueError, TypeError, OverflowError):
        return max(0, (parsedate_to_datetime(retry_after) - datetime.now(UTC)).total_seconds())
    return None
