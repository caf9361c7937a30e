"""Runs osmnx's requests with a few retries, refuses partial replies, and restores its settings."""

import contextlib
import itertools
import math
import os
import socket
import threading
from collections.abc import Callable, Iterator
from importlib.metadata import version
from time import sleep
from typing import Any, NamedTuple

import requests

from ..errors import DownloadError
from ..run_log import RunLog
from .server_words import explanation, retry_after_s, slot_wait_s

RETRY_WAITS_S = (5, 20, 60)
"""The waits after faults for which the server names no time."""
_MOST_TRIES = 8
_STATUS_TIMEOUT_S = 5
_ONE_AT_A_TIME = threading.Lock()


class Patience(NamedTuple):
    """How long one request is worth waiting for."""

    between_tries_s: float = 900
    """All its waits together."""
    reply_s: int | None = None
    """For each reply, if not as long as osmnx is set to wait. One that is late ends the tries."""


class _TryAgainError(Exception):
    """A fault that may pass. `wait_s` is how long the server asked to be left alone, if it did."""

    def __init__(self, reason: str, wait_s: int | None = None) -> None:
        super().__init__(reason)
        self.wait_s = wait_s


class _AnsweredError(Exception):
    """Stops osmnx once the only reply that is needed has come."""


def replies_to(
    call: Callable[[Any], object], server: str, log: RunLog, patience: Patience | None = None
) -> list[Any]:
    """Every JSON reply that `call(osmnx)` gets from "Overpass" or "Nominatim"."""
    import osmnx  # It takes a second to import, and most runs download nothing.

    patience = patience or Patience()
    usual_waits_s = iter(RETRY_WAITS_S)
    left_s = patience.between_tries_s
    for tries in itertools.count(1):
        try:
            return _attempt(osmnx, call, server, patience.reply_s)
        except _TryAgainError as error:
            reason = str(error)
            asked_s = error.wait_s
        # Servers round their waits to whole seconds, so one more is added.
        wait_s = next(usual_waits_s, math.inf) if asked_s is None else asked_s + 1
        if wait_s > left_s or tries == _MOST_TRIES:
            break
        log.say(f"{server} {reason}. Trying again in {wait_s} s.")
        sleep(wait_s)
        left_s -= wait_s
    if asked_s is not None:
        reason += f", and asks for a wait of {asked_s:,} s"
    if tries > 1:
        reason += f", in the last of {tries} tries"
    raise DownloadError(
        f"{server} {reason}. Try later or with a smaller area, name another server in "
        f"EVACFLOW_{server.upper()}_URL, or use a file."
    )


def _attempt(
    osmnx: Any, call: Callable[[Any], object], server: str, reply_s: int | None
) -> list[Any]:
    """osmnx makes the requests, and a hook checks and keeps each reply before osmnx sees it."""
    replies = []

    def inspect(response: requests.Response, **_options: object) -> None:
        if not response.is_redirect:
            replies.append(_whole_reply(osmnx, response, server))
            if server == "Nominatim":
                raise _AnsweredError

    # With `cache_only_mode`, osmnx raises an InterruptedError in place of building a graph.
    with _settings(osmnx, inspect, reply_s), contextlib.suppress(InterruptedError, _AnsweredError):
        try:
            call(osmnx)
        except requests.RequestException as error:
            if reply_s and isinstance(error, requests.Timeout):
                raise DownloadError(f"{server} sent nothing for {reply_s} s. Try later.") from None
            raise _TryAgainError(_describe(error)) from None
    return replies


def _whole_reply(osmnx: Any, response: requests.Response, server: str) -> Any:
    status = f"answered {response.status_code} {response.reason}".rstrip()
    if response.status_code in (408, 429) or response.status_code >= 500:
        raise _TryAgainError(status + _saying(response), _asked_wait_s(osmnx, response, server))
    if not response.ok:
        raise DownloadError(
            f"{server} {status}{_saying(response)}. Check EVACFLOW_{server.upper()}_URL, name "
            "another server in it, or use a file."
        )
    try:
        reply = response.json()
    except ValueError:
        reason = f"sent a reply that is cut short or is not JSON{_saying(response)}"
        raise _TryAgainError(reason, _asked_wait_s(osmnx, response, server)) from None
    if isinstance(reply, dict) and reply.get("remark"):
        raise _TryAgainError(f"sent only part of the data, remarking {reply['remark']!r}")
    if not _is_of_known_kind(reply, server):
        raise _TryAgainError(f"sent JSON of an unknown kind{_saying(response)}")
    return reply


def _saying(response: requests.Response) -> str:
    """The server's own words, as the end of a sentence."""
    names_charset = "charset" in response.headers.get("Content-Type", "")
    body = response.text if names_charset else response.content.decode(errors="replace")
    words = explanation(body)
    return f', saying "{words}"' if words else ""


def _asked_wait_s(osmnx: Any, response: requests.Response, server: str) -> int | None:
    """The longer of the waits that the reply and Overpass's status ask for, if any.

    The status tells of this address's slots, and a 429 means that none is free. A 504 means that
    the whole server is busy, of which the status says nothing.
    """
    waits_s = [retry_after_s(response.headers.get("Retry-After", ""))]
    has_no_slot = response.status_code == 429 or b"rate_limited" in response.content
    if server == "Overpass" and has_no_slot:
        waits_s.append(slot_wait_s(_status(osmnx.settings)))
    return max((wait_s for wait_s in waits_s if wait_s is not None), default=None)


def _status(settings: Any) -> str:
    """Overpass's status page. Empty if it cannot be had, as not every server has one."""
    options: dict[str, Any] = {**settings.requests_kwargs, "hooks": None}
    try:
        return requests.get(
            f"{settings.overpass_url.rstrip('/')}/status",
            headers={"User-Agent": settings.http_user_agent},
            timeout=_STATUS_TIMEOUT_S,
            **options,
        ).text
    except requests.RequestException:
        return ""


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
def _settings(osmnx: Any, hook: Callable[..., None], reply_s: int | None) -> Iterator[None]:
    """osmnx's settings are global, so ours hold for one download at a time and are undone."""
    settings = osmnx.settings
    overpass_url = os.environ.get("EVACFLOW_OVERPASS_URL", "").removesuffix("/interpreter")
    agent = f"evacflow/{version('evacflow')} (evacuation planning, through osmnx)"
    ours = {
        "use_cache": False,
        "cache_only_mode": True,
        "overpass_rate_limit": False,  # osmnx would poll the status without end.
        "max_query_area_size": math.inf,  # Large areas come to osmnx already split.
        "requests_timeout": reply_s or settings.requests_timeout,  # Overpass is told it too.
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
