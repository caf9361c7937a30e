"""Runs osmnx's requests with a few retries, refuses partial replies, and restores its settings."""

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
    """A fault that may pass. `wait_s` is how long the server asked to be left alone."""

    def __init__(self, reason: str, wait_s: int = 0) -> None:
        super().__init__(reason)
        self.wait_s = wait_s


class _AnsweredError(Exception):
    """Stops osmnx once the only reply that is needed has come."""


def replies_to(call: Callable[[Any], object], server: str, log: RunLog) -> list[Any]:
    """Every JSON reply that `call(osmnx)` gets from "Overpass" or "Nominatim"."""
    import osmnx  # It takes a second to import, and most runs download nothing.

    for usual_wait_s in (*RETRY_WAITS_S, None):  # No wait follows the last try.
        try:
            return _attempt(osmnx, call, server)
        except _TryAgainError as error:
            reason = str(error)
            asked_wait_s = min(error.wait_s, _LONGEST_WAIT_S)
        if usual_wait_s is not None:
            wait_s = max(usual_wait_s, asked_wait_s)
            log.say(f"{server} {reason}. Trying again in {wait_s} s.")
            time.sleep(wait_s)
    raise DownloadError(
        f"{server} {reason}, in the last of {len(RETRY_WAITS_S) + 1} tries. Try later or with a "
        f"smaller area, name another server in EVACFLOW_{server.upper()}_URL, or use a file."
    )


def _attempt(osmnx: Any, call: Callable[[Any], object], server: str) -> list[Any]:
    """osmnx makes the requests, and a hook checks and keeps each reply before osmnx sees it."""
    replies = []

    def inspect(response: requests.Response, **_options: object) -> None:
        if not response.is_redirect:
            replies.append(_whole_reply(response, server))
            if server == "Nominatim":
                raise _AnsweredError

    # With `cache_only_mode`, osmnx raises an InterruptedError in place of building a graph.
    with _settings(osmnx, inspect), contextlib.suppress(InterruptedError, _AnsweredError):
        try:
            call(osmnx)
        except requests.RequestException as error:
            raise _TryAgainError(_describe(error)) from None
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
    if not _is_of_known_kind(reply, server):
        raise _TryAgainError("sent JSON of an unknown kind")
    return reply


def _is_of_known_kind(reply: object, server: str) -> bool:
    if server == "Nominatim":
        return isinstance(reply, list)
    return isinstance(reply, dict) and isinstance(reply.get("elements"), list)


def _describe(error: Exception) -> str:
    if isinstance(error, requests.Timeout):
        return "took too long"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "cut the connection"
    return "could not be reached"


@contextlib.contextmanager
def _settings(osmnx: Any, hook: Callable[..., None]) -> Iterator[None]:
    """osmnx's settings are global, so ours hold for one download at a time and are undone."""
    settings = osmnx.settings
    overpass_url = os.environ.get("EVACFLOW_OVERPASS_URL", "").removesuffix("/interpreter")
    agent = f"evacflow/{version('evacflow')} (evacuation planning, through osmnx)"
    ours = {
        "use_cache": False,
        "cache_only_mode": True,
        "overpass_rate_limit": False,  # osmnx would poll without end. A 429 tells us to wait.
        "doh_url_template": None,  # Ask no public resolver for the server's address.
        "http_user_agent": agent,
        "http_referer": agent,
        "overpass_url": overpass_url or settings.overpass_url,
        "nominatim_url": os.environ.get("EVACFLOW_NOMINATIM_URL") or settings.nominatim_url,
        "requests_kwargs": {**settings.requests_kwargs, "hooks": {"response": hook}},
    }
    with _ONE_AT_A_TIME:
        theirs = {key: getattr(settings, key) for key in ours}
        resolver = socket.getaddrinfo
        vars(settings).update(ours)
        try:
            yield
        finally:
            vars(settings).update(theirs)
            socket.getaddrinfo = resolver  # osmnx replaces it for the whole process.
