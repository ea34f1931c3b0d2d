"""Taking an LED from the kernel, and handing it back."""

import errno

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.chips.kernel.cases import chip
from tests.support.rig import Rig

NETDEV = {"device_name": "eth0", "interval": "200", "link": "1", "rx": "1"}


def configure(led, attributes):
    for name, text in attributes.items():
        led.write(name, text)


def hold(rig, **look):
    rig.alert("led", **{"effect": "off", "duration": 0, **look})


def release(rig):
    rig.call("daemon", "ClearAlerts")


@pytest.mark.parametrize("on_exit", ["keep", "off"])
def test_an_led_that_was_never_set_gets_no_write(start, on_exit):
    rig, _ = start("mmc0", daemon=f'on_exit = "{on_exit}"')
    rig.wait(20)
    assert (rig.get("lights/led", "On"), rig.get("lights/led", "Effect")) == (True, "kernel")
    assert rig.get("chips/led", "Available")
    rig.call("daemon", "Reload")
    rig.call("chips/led", "Reset")
    rig.restart()
    rig.stop()
    assert rig.writes("led") == []


def test_off_darkens_it_and_on_gives_it_back(start):
    rig, led = start("default-on")
    rig.set("led", state="OFF")
    assert (led.trigger, led.brightness) == ("none", 0)
    rig.set("led", state="ON")
    assert (led.trigger, led.brightness) == ("default-on", 1)


ENDINGS = {
    "the alert ends": release,
    "a stop": Rig.stop,
    "a kill": lambda rig: (rig.kill(), rig.start()),
    "two kills": lambda rig: (rig.kill(), rig.start(), hold(rig), rig.kill(), rig.start()),
}


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("effect", ["off", "blink"])
def test_the_trigger_its_attributes_and_the_colour_come_back(start, effect, ending):
    rig, led = start("netdev", mode="rgb")
    configure(led, {**NETDEV, "multi_intensity": "10 20 30", "brightness": "99"})
    before, led.udev_s = led.files(), 0.2
    hold(rig, effect=effect, color="red")
    assert "device_name" not in led.files()
    assert led.intensities == [0, 0, 255]
    ENDINGS[ending](rig)
    assert led.files() == before


def warnings(caplog):
    return [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]


def name_a_fast_link(led):
    led.write("device_name", "enx001122334455")  # as long as a name can be
    led.write("uevent", "change")
    led.write("link_1000", "1")


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_long_name_and_the_files_that_come_with_it_are_put_back(start, caplog, ending):
    rig, led = start("netdev")
    name_a_fast_link(led)
    before, led.udev_s = led.files(), 0.1
    hold(rig)
    ENDINGS[ending](rig)
    assert (led.files(), warnings(caplog)) == (before, [])


def test_a_file_that_counts_only_after_a_later_one_is_put_back(start):
    rig, led = start("transient")
    configure(led, {"duration": "60000", "state": "1", "activate": "1"})
    before = led.files()
    hold(rig)
    release(rig)
    assert led.files() == before


def test_what_cannot_be_put_back_is_warned_of_before_the_first_write(start, caplog):
    rig, led = start("netdev")
    configure(led, {**NETDEV, "device_name": "enp1s0"})
    led.udev_can_be_asked = False
    led.set_as_root("link_1000", "1")
    at_first_write = []
    rig.chip("led").on_change = lambda: at_first_write.append(warnings(caplog))
    for _ in range(2):
        hold(rig)
        release(rig)
        rig.wait(15)
    [warning] = at_first_write[0]
    assert "may lose link_10, link_100, link_1000 of its trigger 'netdev'" in warning
    assert warnings(caplog) == [warning]
    assert (led.read("rx"), rig.get("chips/led", "Faults")) == ("1", ())


def test_a_file_that_turns_out_to_be_forbidden_costs_one_warning(start, caplog):
    rig, led = start("netdev")
    name_a_fast_link(led)
    hold(rig)
    led.udev_can_be_asked = False
    release(rig)
    rig.wait(30)
    [warning] = warnings(caplog)
    assert "has lost link_1000 of its trigger 'netdev', as ledd has no permission" in warning
    assert rig.get("chips/led", "Faults") == ()


def test_a_value_that_is_refused_costs_one_warning_and_not_the_others(start, caplog):
    rig, led = start("timer")
    configure(led, {"delay_on": "100", "delay_off": "0"})
    led.set_as_root("delay_off", "-1")
    hold(rig)
    release(rig)
    rig.restart()
    rig.wait(30)
    [warning] = warnings(caplog)
    assert "has lost delay_off of its trigger 'timer', as the kernel does not take" in warning
    assert (led.read("delay_on"), rig.get("chips/led", "Faults")) == ("100", ())


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_drivers_own_file_is_never_written(start, caplog, ending):
    rig, led = start("heartbeat")
    led.drivers_files["blink_type"] = "0 - Light Solid On\n1 - 0.5 Hz"
    led.write("invert", "1")
    hold(rig)
    led.drivers_files["blink_type"] = "0 - Light Off"
    ENDINGS[ending](rig)
    assert (led.trigger, led.read("invert"), warnings(caplog)) == ("heartbeat", "1", [])


def test_a_trigger_that_runs_in_hardware_hides_the_brightness_and_comes_back(start):
    def reads_as(brightness):
        if led.trigger != "none":
            raise OSError(errno.ENODATA, "No data available")
        return brightness

    rig, led = start("mmc0")
    led.reads_as = reads_as
    hold(rig)
    assert led.brightness == 1
    release(rig)
    assert (led.trigger, rig.get("chips/led", "Faults")) == ("mmc0", ())


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize(("hand_back", "inverted", "left"), [(200, False, 200), (255, True, 0)])
def test_an_led_that_always_reads_0_gets_hand_back(start, ending, hand_back, inverted, left):
    rig, led = start(brightness=90, mode="brightness", hand_back=hand_back, inverted=inverted)
    led.reads_as = lambda brightness: 0
    rig.wait(6)
    assert (rig.get("lights/led", "On"), led.brightness) == (True, 90)
    rig.call("daemon", "LampTest")
    ENDINGS[ending](rig)
    rig.wait(6)
    assert led.brightness == left


def test_an_led_whose_chip_leaves_the_config_is_handed_back(start):
    rig, led = start("mmc0")
    rig.set("led", brightness=255)
    rig.reload("")
    assert (led.trigger, led.brightness) == ("mmc0", 0)


def test_the_original_outlives_a_kill_while_the_light_is_off(start):
    rig, led = start("heartbeat")
    rig.set("led", state="OFF", then_s=30)
    rig.kill()
    rig.start()
    assert led.trigger == "none"
    rig.set("led", state="ON")
    assert led.trigger == "heartbeat"


def test_each_borrowing_notes_the_led_afresh(start):
    rig, led = start("mmc0")
    for trigger in ("heartbeat", "none", "mmc0"):
        led.write("trigger", trigger)
        hold(rig)
        release(rig)
        assert led.trigger == trigger


def test_a_trigger_that_was_given_after_a_kill_is_left_alone(start):
    rig, led = start("mmc0")
    hold(rig)
    rig.kill()
    led.write("trigger", "heartbeat")
    rig.start()
    assert led.trigger == "heartbeat"


def test_an_led_with_no_trigger_gets_its_brightness_back(start):
    rig, led = start(brightness=40, mode="brightness")
    hold(rig)
    assert led.brightness == 255
    release(rig)
    assert (led.trigger, led.brightness) == ("none", 40)


def test_a_dimmed_trigger_stays_dimmed(start):
    rig, led = start("default-on", mode="brightness")
    led.write("brightness", "40")
    hold(rig)
    release(rig)
    assert (led.trigger, led.brightness) == ("default-on", 40)


def test_a_dim_blink_that_is_taken_while_dark_stays_dim(start):
    rig, led = start("timer", mode="brightness")
    configure(led, {"brightness": "40", "delay_off": "9000"})
    until_dark = (rig.wait(0.1) for _ in range(20) if led.brightness)
    assert len(list(until_dark)) < 20
    hold(rig, effect="blink")
    release(rig)
    assert max(rig.trace("led.led", 10, step_s=0.1)) == 40 / 255


def test_an_leds_own_blink_outlives_ledds(start):
    rig, led = start("timer")
    configure(led, {"delay_on": "100", "delay_off": "900"})
    hold(rig, effect="blink", period=0.4)
    assert led.read("delay_on") == "200"
    release(rig)
    assert (led.trigger, led.read("delay_on"), led.read("delay_off")) == ("timer", "100", "900")


@pytest.mark.parametrize(("before", "after"), [(0, 1), (1, 0), (1, 1)])
def test_caps_lock_on_a_console_may_change_meanwhile(start, before, after):
    rig, led = start("kbd-capslock")
    led.fire("kbd-capslock", before)
    hold(rig)
    led.fire("kbd-capslock", after)
    release(rig)
    assert (led.trigger, led.brightness) == ("kbd-capslock", after)


@pytest.mark.parametrize("ending", ["the alert ends", "a kill"])
def test_caps_lock_that_a_desktop_lit_is_lit_again(start, ending):
    rig, led = start("kbd-capslock")
    led.write("brightness", "1")  # which the trigger does not learn of
    hold(rig, effect="blink")
    ENDINGS[ending](rig)
    assert (led.trigger, led.brightness) == ("kbd-capslock", 1)


def test_an_unloaded_trigger_is_put_back_when_it_returns(start, caplog):
    rig, led = start("netdev")
    configure(led, NETDEV)
    before = led.files()
    hold(rig)
    led.loaded.remove("netdev")
    release(rig)
    assert rig.get("chips/led", "Faults") == ("unreachable",)
    assert "the trigger 'netdev' of the LED 0:status is not loaded: load its" in caplog.text
    assert led.brightness == 0
    rig.restart()
    led.loaded.append("netdev")
    rig.wait(5)
    assert (led.files(), rig.get("chips/led", "Faults")) == (before, ())


def test_a_very_slow_udev_delays_the_attributes_and_loses_none(start):
    rig, led = start("netdev")
    configure(led, NETDEV)
    before, led.udev_s = led.files(), 8
    hold(rig)
    release(rig)
    rig.wait(15)
    assert (led.files(), rig.get("chips/led", "Faults")) == (before, ())


def test_an_led_that_refused_to_be_taken_needs_no_handing_back(start):
    rig, led = start("mmc0")
    led.refusal = errno.EACCES
    hold(rig)
    assert not rig.get("chips/led", "Available")
    release(rig)
    rig.wait(1)
    assert rig.get("chips/led", "Available")


STEPS = st.sampled_from(
    [
        hold,
        release,
        lambda rig: hold(rig, effect="blink", color="orange"),
        lambda rig: rig.set("led", state="OFF"),
        lambda rig: rig.set("led", effect="breathe"),
        lambda rig: rig.set("led", effect="kernel"),
        lambda rig: rig.wait(3),
        lambda rig: setattr(rig.chip("led").leds[0], "refusal", errno.EIO),
        lambda rig: setattr(rig.chip("led").leds[0], "refusal", None),
        lambda rig: (rig.kill(), rig.start()),
        Rig.restart,
    ]
)


@settings(max_examples=50)
@given(st.lists(STEPS, max_size=10), st.sampled_from([0, 0.1, 2]))
def test_whatever_happens_the_led_ends_as_it_began(steps, udev_s):
    with Rig(chip(mode="rgb"), daemon="check_interval = 1") as rig:
        [led] = rig.chip("led").leds
        configure(led, {"trigger": "netdev", **NETDEV, "multi_intensity": "1 2 3"})
        before, led.udev_s = led.files(), udev_s
        for step in steps:
            step(rig)
        led.refusal = None
        release(rig)
        rig.set("led", state="ON", effect="kernel", then_s=6)
        assert led.files() == before
