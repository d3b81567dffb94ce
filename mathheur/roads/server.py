"""Requests to an OSRM server. They go to the given host alone: through no proxy, and after no redirect."""

import html
import json
import re
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Any
from urllib.parse import unquote, unquote_plus

import urllib3
from urllib3.exceptions import HTTPError, InvalidHeader, NewConnectionError, SSLError

from mathheur.problem.errors import InputError
from mathheur.problem.travel import Point
from mathheur.problem.wording import shortened
from mathheur.storage.fetching import (
    BUSY,
    CONNECT_SECONDS,
    USER_AGENT,
    TransientError,
    http_url,
    read_body,
    retried,
)

ANSWER_SECONDS = 60.0
PAUSES = (0.5, 2.0, 8.0)  # Before each retry.
MOST_BYTES = 64 * 2**20
_TOO_LONG = (413, 414, 431)
_SHORT_URL = 1000
_LONGEST_QUOTE = 200
_SHORTEST_SECRET = 3
_HUNG_UP = "broke off its answer"


class TooBig(InputError):
    """The server may answer if it is asked about fewer points."""


class Server:
    """A client of one OSRM server. No message shows the password or the key in its URL."""

    tile = 100  # The most origins, and destinations, in a request.
    profile = "driving"
    has_byways = False  # Whether it has roads, such as alleys, that a point meets only if we ask for that.

    def __init__(self, url: str) -> None:
        parts = http_url(url)
        # An @ after the host is a password that was cut at a / or a ?, and the host is then part of it.
        if not parts or (not parts.auth and "@" in f"{parts.path}{parts.query}{parts.fragment}"):
            raise InputError("osrm is not a valid URL; it should read like http://localhost:5000")
        # A password, a path and a query can each hold a secret.
        self.address = f"{parts.scheme}://{parts.netloc}"
        self.name = f"the OSRM server at {self.address}"
        self._base, self._query = self.address + (parts.path or "").rstrip("/"), parts.query
        self.identity = f"{self._base}?{parts.query}".encode()
        self._headers = urllib3.make_headers(
            user_agent=USER_AGENT,
            basic_auth=parts.auth and unquote(parts.auth),
            basic_auth_encoding="utf-8",
        )
        pieces = [
            *(parts.path or "").split("/"),
            *(pair.split("=", 1)[-1] for pair in (parts.query or "").split("&")),
            (parts.auth or "").split(":", 1)[-1],
            self._headers.get("authorization", "").removeprefix("Basic "),
        ]
        spellings = {each for piece in pieces for each in (piece, unquote(piece), unquote_plus(piece))}
        self._secrets = sorted((each for each in spellings if len(each) >= _SHORTEST_SECRET), key=len)[::-1]
        self._pool = urllib3.PoolManager(retries=False)

    def ask(self, service: str, points: Iterable[Point], options: str) -> dict[str, Any]:
        """The server's answer, if its code is Ok."""
        places = [f"{longitude:.6f},{latitude:.6f}" for longitude, latitude in points]
        query = "&".join(filter(None, [options, "generate_hints=false", self._query]))
        url = f"{self._base}/{service}/v1/{self.profile}/{';'.join(places)}?{query}"
        status, answer = self._get_with_retries(url)
        if answer.get("code") == "NoSegment":
            # The server's own radius would fail the request without naming every far point.
            status, answer = self._get_with_retries(f"{url}&radiuses={';'.join(['unlimited'] * len(places))}")
        code = answer.get("code")
        if (status, code) == (200, "Ok"):
            return answer
        words = self._quoted(answer)
        if code == "TooBig" or status in _TOO_LONG or (status, code) == (400, None):
            raise TooBig(f"{self.name} refuses even the smallest request (HTTP {status}){words}")
        if code is not None:
            raise InputError(f"{self.name} answered {code!s:.40}{words}")
        if 300 <= status < 400:
            raise InputError(f"{self.name} redirects, which is not followed; set osrm to the final address")
        if status in (401, 403):
            raise InputError(
                f"{self.name} refuses access (HTTP {status}){words}; check the URL's password or key"
            )
        raise self.nonsense(f"HTTP {status}, with no OSRM code{words}")

    def nonsense(self, what: str) -> InputError:
        return InputError(f"{self.name} does not answer as OSRM does: {what}")

    def close(self) -> None:
        self._pool.clear()

    def _quoted(self, answer: dict[str, Any]) -> str:
        """A colon and the server's own words, if any. It may echo the URL, so its secrets are taken out."""
        words = str(answer.get("message") or "")
        for secret in self._secrets:
            words = words.replace(secret, "***")
        words = " ".join(words.split())
        return words and f": {shortened(words, _LONGEST_QUOTE)}"

    def _get_with_retries(self, url: str) -> tuple[int, dict[str, Any]]:
        try:
            return retried(lambda: self._get(url), PAUSES)
        except TransientError as failure:
            # osrm-routed hangs up on a URL that is too long for it.
            error = TooBig if str(failure) == _HUNG_UP and len(url) > _SHORT_URL else InputError
            raise error(f"{self.name} {failure}, in {len(PAUSES) + 1} tries") from None

    def _get(self, url: str) -> tuple[int, dict[str, Any]]:
        # The library's own messages are left out, because they quote the URL.
        try:
            response, body = self._download(url)
        except NewConnectionError:
            raise TransientError("cannot be reached") from None
        except (urllib3.exceptions.TimeoutError, TimeoutError):
            raise TransientError("did not answer in time") from None
        except SSLError as error:
            raise InputError(f"{self.name} gave no secure connection: {error}") from None
        except (HTTPError, OSError):
            raise TransientError(_HUNG_UP) from None
        answer = _answer_in(body)
        if response.status in BUSY:
            raise TransientError(
                f"answered HTTP {response.status}{self._quoted(answer)}", _pause_asked(response)
            )
        return response.status, answer

    def _download(self, url: str) -> tuple[urllib3.BaseHTTPResponse, bytes]:
        deadline = time.monotonic() + ANSWER_SECONDS
        timeout = urllib3.Timeout(connect=CONNECT_SECONDS, read=ANSWER_SECONDS)
        with self._pool.request(
            "GET", url, headers=self._headers, timeout=timeout, redirect=False, preload_content=False
        ) as response:
            if (body := read_body(response, deadline, MOST_BYTES)) is None:
                raise self.nonsense(f"more than {MOST_BYTES} bytes")
        return response, body


def _answer_in(body: bytes) -> dict[str, Any]:
    """OSRM's JSON. Any other text, such as a gateway's page, becomes the `message`."""
    with suppress(ValueError, RecursionError):
        answer = json.loads(body)
        if isinstance(answer, dict) and answer.keys() & {"code", "message"}:
            return answer
    text = body[: 2**14].decode(errors="replace")
    return {
        "message": html.unescape(re.sub(r"(?is)<(head|style|script)\b.*?</\1>|<[/!a-z][^<>]*>", " ", text))
    }


def _pause_asked(response: urllib3.BaseHTTPResponse) -> float:
    """Retry-After is in seconds, or a date."""
    try:
        return urllib3.Retry().get_retry_after(response) or 0
    except (InvalidHeader, ValueError, OverflowError):
        return 0
