"""A fault names its own cause."""

from ledd.hardware.ports import Line
from tests.engine.test_board_test import BOARD, OTHERS
from tests.support.rig import Rig


def test_a_silent_cat3626_doubts_its_en():
    with Rig(BOARD, start=False) as rig:
        rig.board.miswired = {"keys": {"enable": Line("OTHER")}}
        rig.start()
        rig.wait(1)
        assert "also check that EN is on line EN" in rig.get("chips/keys", "Why")


def test_a_hung_strip_gets_no_advice_for_i2c():
    with Rig(OTHERS) as rig:
        rig.workers["chip ring"].held = True
        rig.set("ring", state="ON", then_s=5)
        why = rig.get("chips/ring", "Why")
        assert "SPI controller" in why and "held low" not in why
        rig.run(rig.workers["chip ring"].release)


def test_stuck_output_names_its_pins(caplog):
    with Rig(BOARD) as rig:
        rig.set("status", color="white")
        for pin, names in (13, "led13"), (4, "led4, led13"):
            rig.chip("panel").stick(pin)
            rig.wait(6)
            assert rig.get("chips/panel", "Why").startswith(f"{names} reads high")
    assert "fault stuck_output: led13 reads high" in caplog.text


def test_a_chip_that_never_holds_what_is_written_has_a_fault_that_doubts_its_type(caplog):
    caplog.set_level("INFO")
    with Rig(BOARD, start=False) as rig:
        rig.board.miswired = {"keys": {"type": "cat9532"}}
        rig.start()
        rig.set("keys", state="ON", then_s=6)
        rig.events.clear()
        rig.wait(120)
        assert rig.get("chips/keys", "Faults") == ("unreachable",)
        assert "is it the part that `type` names" in rig.get("chips/keys", "Why")
        assert not any("Faults" in changes for _, changes in rig.events)
        assert "lost its registers" not in caplog.text and caplog.text.count("WARNING") == 1
        rig.board.miswired = {}
        rig.reload(BOARD)
        rig.wait(6)
        assert rig.get("chips/keys", "Faults") == () and rig.emitted("keys.b1")
