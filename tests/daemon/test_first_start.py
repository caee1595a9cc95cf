import numba
import pytest
import smbus2

from sideman.daemon import first_start, peripherals
from sideman.daemon.panel.notice import draw_notice
from sideman.daemon.settings import DisplaySettings
from tests.support.mock_panel import MockOled


@pytest.mark.parametrize("plugged_in", [True, False])
def test_only_a_start_that_compiles_is_announced(private, monkeypatch, caplog, plugged_in):
    caplog.set_level("INFO", "sideman")
    oled = MockOled()
    oled.plugged_in = plugged_in
    monkeypatch.setattr(smbus2, "SMBus", oled)
    peripherals.I2C_BUS.touch()
    double = numba.njit(lambda value: 2 * value)
    for _ in range(2):
        with first_start.announcing_compilation(DisplaySettings()):
            assert double(2) == 4
    assert caplog.text.count("compiling the kernels") == 1
    assert (oled.pixels() == draw_notice(first_start.NOTICE, "step 1")).all() == plugged_in
