"""Reads a request's JSON, writes a response's, and turns each refusal into one line with its status."""

import logging
from typing import Any, TypeVar

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler

from sideman.base.errors import SidemanError, describe
from sideman.base.paths import home
from sideman.base.text import LIMIT_BYTES, printable
from sideman.daemon.control.client import NotRunningError
from sideman.web.editing.stored import ConflictError
from sideman.web.guards.gate import refusal
from sideman.web.tasks.uploads import TooLargeError

T = TypeVar("T")

MOST_REQUEST_BYTES = LIMIT_BYTES + 2**16
"""The largest text file, and room for what goes with it."""

_STATUSES: dict[type[Exception], int] = {NotRunningError: 503, ConflictError: 409, TooLargeError: 413}

_log = logging.getLogger(__name__)


async def read_body(request: web.Request) -> bytes:
    if (request.content_length or 0) > MOST_REQUEST_BYTES:
        raise web.HTTPRequestEntityTooLarge(MOST_REQUEST_BYTES, request.content_length or 0)
    return await request.read()


async def read_json(request: web.Request, kind: type[T]) -> T:
    try:
        return msgspec.json.decode(await read_body(request), type=kind)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise SidemanError(f"bad request: {str(error)[:200]}") from None


def respond(data: Any) -> web.Response:
    return web.Response(body=msgspec.json.encode(data), content_type="application/json")


def one_line(error: Exception) -> str:
    """Files are named as they are within the data folder."""
    text = describe(error) if isinstance(error, OSError) else str(error)
    return printable(text.replace(f"{home()}/", ""))[:600]


@web.middleware
async def explain_refusals(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except web.HTTPRequestEntityTooLarge:
        return refusal(413, f"a request is at most {LIMIT_BYTES // 2**20} MiB")
    except web.HTTPException as error:
        return refusal(error.status, error.reason.lower())
    except (SidemanError, OSError) as error:
        return refusal(_STATUSES.get(type(error), 400), one_line(error))
    except Exception as error:
        _log.error("%s failed: %r", request.match_info.route.handler.__qualname__, error)
        return refusal(500, "the page's server failed; its log says why")
