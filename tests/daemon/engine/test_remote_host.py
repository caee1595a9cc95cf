"""When the assets of a reload are swapped in."""

from unittest.mock import Mock

import pytest

from sideman.daemon.engine.remote_host import RemoteHost
from sideman.dsp.sounds import RATE


@pytest.mark.parametrize(("seconds", "swaps"), [(10.2, False), (11.6, True)])
def test_a_reload_that_has_waited_through_a_song_lets_its_last_crash_ring(seconds, swaps):
    loaded = (Mock(), Mock())
    host = Mock(
        next_assets=loaded, status=Mock(state="stopped"), beats=(Mock(time=10.0),), frame=seconds * RATE
    )
    RemoteHost.swap_assets_if_stopped(host)
    assert host.end_engine.called == swaps and (host.next_assets is None) == swaps
