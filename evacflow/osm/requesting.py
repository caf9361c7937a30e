"""Makes osmnx's requests safe: bounded retries, no partial reply, no change to its settings."""

import contextlib
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from importlib.metadata import version
from typing import Any

import requests

from ..errors import DownloadError
from ..run_log import RunLog

RETRY_WAITS_S = (5, 20, 60)
_LONGEST_WAIT_S = 120
_ONE_AT_A_TIME = threading.Lock()


class _TryAgainError(Exception):
    def __init__(self, reason: str, wait_s: int = 0) -> None:
        super().__init__(reason)
        self.wait_s = wait_s


class _AnsweredError(Exception):
    """Stops osmnx once the only reply that is needed has come."""


def replies_to(call: Callable[[Any], object], server: str, log: RunLog) -> list[Any]:
    """Every JSON reply that `call(osmnx)` gets from "Overpass" or "Nominatim"."""
    import osmnx  # It takes a second to import, and most runs download nothing.

    for wait_s in (*RETRY_WAITS_S, None):
        try:
            return _attempt(osmnx, call, server)
        except (_TryAgainError, requests.RequestException) as error:
            reason = str(error) if isinstance(error, _TryAgainError) else _describe(error)
            if wait_s is None:
                break
            wait_s = max(wait_s, min(getattr(error, "wait_s", 0), _LONGEST_WAIT_S))
            log.say(f"{server} {reason}. Trying again in {wait_s} s.")
            time.sleep(wait_s)
    raise DownloadError(
        f"{server} {reason}, in the last of {len(RETRY_WAITS_S) + 1} tries. Try later or with a "
        f"smaller area, name another server in EVACFLOW_{server.upper()}_URL, or use a file."
    )


def _attempt(osmnx: Any, call: Callable[[Any], object], server: str) -> list[Any]:
    replies = []

    def inspect(response: requests.Response, **_options: object) -> None:
        if not response.is_redirect:
            replies.append(_whole_reply(response, server))
            if server == "Nominatim":
                raise _AnsweredError

    # With `cache_only_mode`, osmnx raises an InterruptedError in place of building a graph.
    with _settings(osmnx, inspect), contextlib.suppress(InterruptedError, _AnsweredError):
        call(osmnx)
    return replies


def _whole_reply(response: requests.Response, server: str) -> Any:
    status = f"answered {response.status_code} {response.reason}".rstrip()
    if response.status_code == 429 or response.status_code >= 500:
        after = response.headers.get("Retry-After", "")
        raise _TryAgainError(status, int(after) if after.isdecimal() else 0)
    if not response.ok:
        raise DownloadError(f"{server} {status}. Check EVACFLOW_{server.upper()}_URL.")
    try:
        reply = response.json()
    except ValueError:
        raise _TryAgainError("sent a reply that is cut short or is not JSON") from None
    if isinstance(reply, dict) and reply.get("remark"):
        raise _TryAgainError(f"sent only part of the data, remarking {reply['remark']!r}")
    items = reply.get("elements") if isinstance(reply, dict) and server == "Overpass" else reply
    if not isinstance(items, list) or isinstance(reply, list) != (server == "Nominatim"):
        raise _TryAgainError("sent JSON of an unknown kind")
    return reply


def _describe(error: Exception) -> str:
    if isinstance(error, requests.Timeout):
        return "took too long"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "cut the connection"
    return "could not be reached"


@contextlib.contextmanager
def _settings(osmnx: Any, hook: Callable[..., None]) -> Iterator[None]:
    settings = osmnx.settings
    agent = f"evacflow/{version('evacflow')} (evacuation planning, through osmnx)"
    ours = {
        "use_cache": False,
        "cache_only_mode": True,
        "overpass_rate_limit": False,  # Its polling has no end; a 429 tells the same.
        "doh_url_template": None,
        "http_user_agent": agent,
        "http_referer": agent,
        "overpass_url": os.environ.get("EVACFLOW_OVERPASS_URL", "").removesuffix("/interpreter")
        or settings.overpass_url,
        "nominatim_url": os.environ.get("EVACFLOW_NOMINATIM_URL") or settings.nominatim_url,
        "requests_kwargs": {**settings.requests_kwargs, "hooks": {"response": hook}},
    }
    with _ONE_AT_A_TIME:
        theirs, resolver = {key: getattr(settings, key) for key in ours}, socket.getaddrinfo
        vars(settings).update(ours)
        try:
            yield
        finally:
            vars(settings).update(theirs)
            socket.getaddrinfo = resolver  # osmnx replaces it for the whole process.
