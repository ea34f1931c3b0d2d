"""What a borrowed LED shows, and what happens when it fails or comes and goes."""

import errno

import pytest

RED_GREEN_BLUE = ("red", "green", "blue")


def replace_led(rig, **kind):
    chip = rig.chip("led")
    chip.unplug(chip.leds[0])
    return chip.plug("new:status", **kind)


@pytest.mark.parametrize(
    ("full", "brightness", "expected"),
    # Half of CIE lightness is 18.6% of full light.
    [(255, 255, 255), (255, 128, 47), (255, 1, 1), (3, 1, 1), (3, 255, 3), (65535, 128, 12179)],
)
def test_brightness_is_scaled_to_the_leds_steps(start, full, brightness, expected):
    rig, _ = start(mode="brightness")
    led = replace_led(rig, max_brightness=full)
    rig.set("led", brightness=brightness)
    assert led.brightness == expected


def test_an_inverted_led_counts_down(start):
    rig, led = start(mode="brightness", inverted=True)
    for brightness, expected in ((255, 0), (128, 255 - 47), (0, 255)):
        rig.set("led", brightness=brightness)
        assert led.brightness == expected


def test_a_colour_follows_multi_index_and_changes_in_one_write(start):
    rig, _ = start(mode="rgb")
    led = replace_led(rig, colors=("blue", "white", "red", "green"))
    rig.set("led", color=[255, 128, 0])
    assert (led.brightness, led.intensities) == (255, [0, 0, 255, 55])  # sRGB 128 is 21.6%
    rig.writes("led")
    rig.set("led", color="blue")
    assert rig.writes("led") == [b"multi_intensity=255 0 0 0"]


def test_the_faintest_colour_is_lit_and_keeps_its_main_channels(start):
    rig, led = start(mode="rgb")
    rig.set("led", color=[255, 250, 20], brightness=1)
    assert dict(zip(led.colors, led.intensities, strict=True)) == {"red": 1, "green": 1, "blue": 0}


@pytest.mark.parametrize(("own", "shown"), [("0 0 0", [255, 255, 255]), ("0 9 200", [0, 9, 200])])
def test_a_multicolour_led_with_no_rgb_keeps_its_colour_or_is_white(start, own, shown):
    rig, _ = start(mode="brightness")
    led = replace_led(rig, colors=RED_GREEN_BLUE)
    led.write("multi_intensity", own)
    rig.set("led", brightness=255)
    assert (led.brightness, led.intensities) == (255, shown)
    rig.set("led", effect="kernel")
    assert led.read("multi_intensity") == own


def test_a_steady_led_is_not_written_again(start):
    rig, _ = start("mmc0", mode="rgb")
    rig.set("led", color="red")
    rig.writes("led")
    rig.wait(60)
    assert (rig.writes("led"), rig.get("chips/led", "Restores")) == ([], 0)


@pytest.mark.parametrize("effect", ["off", "blink"])
@pytest.mark.parametrize(
    "change", [("brightness", "0"), ("trigger", "heartbeat"), ("multi_intensity", "1 1 1")]
)
def test_a_change_by_something_else_is_undone_and_counted(start, effect, change):
    rig, led = start("mmc0", mode="rgb")
    rig.set("led", color="red", effect=effect)
    for count in (1, 2):
        led.write(*change)
        rig.wait(7)
        assert (led.trigger, led.intensities) == (
            "timer" if effect == "blink" else "none",
            [0, 0, 255],
        )
        assert max(rig.trace("led.red", 1)) == 1
        assert rig.get("chips/led", "Restores") == count
    rig.set("led", effect="kernel")
    assert led.trigger == "mmc0"


def cannot_say(brightness):
    raise OSError(errno.ENODATA, "No data available")


@pytest.mark.parametrize("effect", ["off", "breathe", "blink"])
@pytest.mark.parametrize(
    ("full", "reads_as"),
    [(255, lambda n: 0), (1, lambda n: 255 * n), (255, lambda n: n and n | 15), (255, cannot_say)],
    ids=["always 0", "255 for 1", "rounded", "an error"],
)
def test_an_led_that_does_not_read_as_written_is_no_news(start, caplog, full, reads_as, effect):
    rig, _ = start(mode="brightness")
    led = replace_led(rig, max_brightness=full)
    led.reads_as = reads_as
    rig.set("led", brightness=128, effect=effect, period=1.3, then_s=30)
    assert max(rig.trace("led.led", 1.3)) > 0
    assert (rig.get("chips/led", "Restores"), rig.get("chips/led", "Faults")) == (0, ())
    assert [record for record in caplog.records if record.levelname == "WARNING"] == []


@pytest.mark.parametrize("effect", ["off", "blink", "heartbeat"])
def test_a_grabbed_keyboard_is_stuck_until_it_is_let_go(start, effect):
    rig, led = start("kbd-capslock", led="input*::capslock")
    led.grabbed = True
    rig.alert("led", effect=effect, duration=0, then_s=1.5)
    for _ in range(30):
        assert rig.get("chips/led", "Faults") == ("stuck_output",)
        rig.wait(0.37)
    assert "grabbed that keyboard" in rig.get("chips/led", "Why")
    led.grabbed = False
    rig.wait(6)
    assert (max(rig.trace("led.led", 2)), rig.get("chips/led", "Faults")) == (1, ())
    assert rig.get("chips/led", "Restores") == 0


def test_a_remapper_that_passes_the_write_on_is_no_fault(start):
    rig, led = start("kbd-capslock", led="input*::capslock")
    led.grabbed = True
    rig.alert("led", effect="off", duration=0)
    led.grabbed = False
    led.write("brightness", "1")
    rig.wait(6)
    assert [changes for path, changes in rig.events if path == "chips/led"] == []


def test_any_led_that_has_read_as_written_is_stuck_when_it_stops_obeying(start):
    rig, led = start()
    rig.set("led", brightness=255)
    rig.set("led", state="OFF")
    led.grabbed = True
    rig.set("led", state="ON", then_s=0.2)
    assert rig.get("chips/led", "Faults") == ("stuck_output",)
    rig.set("led", state="OFF", then_s=16)
    assert rig.get("chips/led", "Faults") == ()


@pytest.mark.parametrize(
    ("files", "own", "white", "dim"),
    [
        ({}, "255 255 255", [255] * 3, [47] * 3),
        ({}, "10 0 10", [10] * 3, [2] * 3),
        ({"multi_max_intensity": "255 100 255"}, "0 0 0", [255, 100, 255], [47, 19, 47]),
    ],
)
def test_intensities_may_have_a_scale_of_their_own(start, files, own, white, dim):
    rig, _ = start(mode="rgb")
    led = replace_led(rig, max_brightness=10)
    led.drivers_files |= files
    led.write("multi_intensity", own)
    for brightness, expected in ((128, dim), (255, white)):
        rig.set("led", color="white", brightness=brightness, then_s=11)
        assert (led.brightness, led.intensities) == (10, expected)
        rig.kill()
        rig.start()
    rig.stop()
    assert led.read("multi_intensity") == own


# Blinking.


@pytest.mark.parametrize("udev_s", [0, 0.06])
@pytest.mark.parametrize("inverted", [False, True])
def test_a_plain_blink_runs_in_the_kernel_and_starts_lit(start, inverted, udev_s):
    rig, led = start("mmc0", inverted=inverted)
    led.udev_s = udev_s
    rig.set("led", effect="blink", period=2, duty=0.25, then_s=0.1)
    delays = (led.read("delay_on"), led.read("delay_off"))
    assert delays == (("1500", "500") if inverted else ("500", "1500"))
    rig.writes("led")
    assert rig.trace("led.led", 12, step_s=0.5) == [1, 0, 0, 0] * 6
    assert rig.writes("led") == []
    rig.set("led", effect="off")
    assert (led.trigger, set(rig.trace("led.led", 2))) == ("none", {1})


def test_a_blink_in_the_kernel_has_its_colour_and_brightness(start):
    rig, led = start("mmc0", mode="rgb")
    rig.set("led", effect="blink", color="blue", brightness=128)
    assert led.trigger == "timer"
    assert set(rig.trace("led.blue", 2)) == {0, 47 / 255}
    assert set(rig.trace("led.red", 2)) == {0}


@pytest.mark.parametrize(("trigger", "in_kernel"), [("none", True), ("heartbeat", False)])
def test_a_dimmed_blink_does_not_dim_the_leds_own_trigger(start, trigger, in_kernel):
    rig, led = start(trigger, mode="brightness")
    rig.set("led", effect="blink", brightness=128)
    assert (led.trigger == "timer") == in_kernel
    assert set(rig.trace("led.led", 2)) == {0, 47 / 255}


@pytest.mark.parametrize(
    ("light", "look", "fault"),
    [
        ("led", {"sync": True}, None),
        ("both", {}, None),
        ("led", {"count": 2, "period": 0.2}, None),
        ("led", {"period": 0.1, "duty": 0.15}, None),
        ("led", {}, lambda led: led.loaded.remove("timer")),
        ("led", {}, lambda led: setattr(led, "udev_s", 1000)),
        ("led", {}, lambda led: setattr(led, "hardware_delays", (42, 42))),
    ],
    ids=["sync", "across chips", "a code", "too short", "no timer", "no udev rule", "other delays"],
)
def test_other_blinks_run_in_ledd(start, light, look, fault):
    beside = '[chips.b]\ntype = "kernel"\nled = "b"\n[groups.both]\nlights = ["led", "b"]\n'
    rig, led = start("mmc0", more=beside)
    if fault:
        fault(led)
    rig.set(light, effect="blink", then_s=2, **look)
    assert set(rig.trace("led.led", 1, step_s=0.007)) == {0, 1}
    assert (led.trigger, rig.get("chips/led", "Faults")) == ("none", ())


def test_hardware_that_has_one_blink_runs_that_one_and_no_other(start):
    rig, led = start()
    led.hardware_delays = 42, 42
    rig.set("led", effect="blink", period=2, then_s=0.1)
    assert rig.trace("led.led", 8, step_s=0.5) == [1, 1, 0, 0] * 4
    assert rig.writes("led").count(b"trigger=timer") == 1
    rig.set("led", effect="blink", period=0.08)
    assert led.trigger == "timer"


def test_a_blink_moves_to_the_kernel_once_the_timer_is_loaded(start):
    rig, led = start()
    led.loaded.remove("timer")
    rig.set("led", effect="blink")
    led.loaded.append("timer")
    rig.wait(7)
    assert led.trigger == "timer"


# Faults, and LEDs that come and go.


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (errno.EACCES, ["no permission to write", "/trigger", "udev rules"]),
        (errno.EROFS, ["a sandbox forbids", "ReadWritePaths="]),
        (errno.EBUSY, ["0:status is busy"]),
        (errno.EIO, ["Input/output error", "dmesg"]),
    ],
)
def test_a_refused_write_is_explained_once_and_heals(start, caplog, code, words):
    rig, led = start("mmc0")
    led.refusal = code
    rig.set("led", brightness=255, then_s=20)
    assert rig.get("chips/led", "Faults") == ("unreachable",)
    [warning] = [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]
    assert [word for word in words if word not in warning] == []
    led.refusal = None
    rig.wait(5)
    assert (rig.get("chips/led", "Faults"), led.trigger, led.brightness) == ((), "none", 1)


@pytest.mark.parametrize("name", ["0:status", "7:status"])
def test_a_missing_led_is_unreachable_and_its_successor_has_its_own_trigger(start, caplog, name):
    rig, led = start("mmc0")
    rig.set("led", brightness=255)
    rig.chip("led").unplug(led)
    rig.wait(6)
    assert rig.get("lights/led", "Available") is False
    assert "no LED matches '*:status' in /sys/class/leds: plug it in" in caplog.text
    led = rig.chip("led").plug(name)
    led.start("heartbeat")
    rig.wait(5)
    assert (rig.get("lights/led", "Available"), led.trigger, led.brightness) == (True, "none", 1)
    rig.set("led", effect="kernel")
    assert led.trigger == "heartbeat"


def test_an_led_that_is_replaced_between_two_frames_is_noted_before_it_is_written(start):
    rig, led = start("mmc0", mode="brightness")
    rig.set("led", effect="breathe", then_s=1)
    rig.chip("led").unplug(led)
    led = rig.chip("led").plug("0:status")
    led.start("heartbeat")
    rig.wait(0.5)
    assert (led.trigger, led.brightness > 0) == ("none", True)
    rig.set("led", effect="kernel")
    assert led.trigger == "heartbeat"


def test_every_match_is_driven_alike_and_a_newcomer_joins_in_phase(start):
    rig, _ = start("mmc0", led=["*:status", "power"])
    rig.set("led", effect="blink", then_s=0.3)
    rig.chip("led").plug("1:status", max_brightness=255)
    rig.wait(6.4)
    leds = rig.chip("led").leds
    for expected in ([0, 0, 0], [1, 1, 255]):
        assert [led.brightness for led in leds] == expected
        rig.wait(0.5)
    assert [led.trigger for led in leds] == ["timer"] * 3
    rig.chip("led").unplug(leds[0])
    rig.wait(6)
    assert rig.get("chips/led", "Faults") == ()


def test_one_led_that_fails_does_not_keep_the_others_from_being_handed_back(start):
    rig, first = start("mmc0", led=["*:status", "0::capslock"])
    rig.set("led", brightness=255)
    first.refusal = errno.EIO
    rig.set("led", effect="kernel")
    assert [led.trigger for led in rig.chip("led").leds] == ["none", "kbd-capslock"]
    assert rig.get("chips/led", "Faults") == ("unreachable",)
