"""Joins a Link session through aalink, and runs the peer until the process is told to stop."""

import asyncio
import logging

from sideman.base.errors import SidemanError
from sideman.daemon.control.client import ask
from sideman.link.peer import Peer

STEP_SECONDS = 0.04
RETRY_SECONDS = 0.25

_log = logging.getLogger(__name__)


async def take_part(may_lead: bool, delay_seconds: float) -> None:
    try:
        import aalink
    except ImportError:
        raise SidemanError(
            "link: needs aalink, which is under the GPL and so is not installed unasked; "
            "run `pip install '.[link]'` in Sideman's folder, or the installer with --link"
        ) from None
    session = aalink.Link(_drummers_tempo())
    session.start_stop_sync_enabled = True
    session.enabled = True
    peer = Peer(session, ask, may_lead, delay_seconds)
    said = ""
    try:
        while True:
            pause_seconds = STEP_SECONDS
            try:
                peer.step()
                news = f"Link peers: {session.num_peers}"
            except SidemanError as error:
                news = f"waiting: {error}"
                pause_seconds = RETRY_SECONDS
            if news != said:
                said = news
                _log.info("%s", news)
            await asyncio.sleep(pause_seconds)
    finally:
        session.enabled = False


def _drummers_tempo() -> float:
    """It holds only until a peer is found: whoever joins a session takes that session's tempo."""
    try:
        return float(ask({"do": "status"})["tempo"])
    except SidemanError:
        return 120.0
