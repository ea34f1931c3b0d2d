"""A captioned tour of what ledd does. It repeats until someone else sends a command."""

import asyncio
import errno
import inspect
import itertools
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from ledd.background import tasks
from ledd.demo.simulation import Simulation
from ledd.model.api.interfaces import CHIP, DAEMON, LIGHT, SCENE, SET, Method
from ledd.model.api.object import Caller, Object

CALLER = Caller("tour")
_METHODS = {method.name: method for method in LIGHT.methods + CHIP.methods + SCENE.methods}
ALERT, CLEAR, RESET, ACTIVATE = (_METHODS[name] for name in ("Alert", "Clear", "Reset", "Activate"))
ALERT_KEYS = ("mail", "alarm")
LIGHTS = ("bar", "status", "keys", "lcd", "icon", "beacon", "ring")
FRESH_VOLTS, LOW_VOLTS = 3.0, 2.2


class Caption(NamedTuple):
    title: str
    text: str


YOUR_TURN = Caption(
    "Your turn",
    "Lights: status, left, right, lcd, icon, beacon, ring and panel_led0 to panel_led15. "
    "Groups: keys and bar. Scenes: day and night.",
)
SIXTEEN_LEVELS = (
    "Sixteen levels get the two duties that fit them best. A light marked ~ reports that it is "
    "Approximate."
)


class Tour:
    def __init__(
        self, simulation: Simulation, sleep: Callable[[float], Awaitable[None]] = asyncio.sleep
    ):
        self.caption = Caption("", "")
        self.chapters = {
            "Fades": self._fades,
            "Colour": self._colour,
            "Effects": self._effects,
            "A ring": self._ring,
            "Hardware blink": self._hardware_blink,
            "Shared hardware": self._shared_hardware,
            "Progress": self._progress,
            "Scenes": self._scenes,
            "Alerts": self._alerts,
            "A chip fails": self._failure,
            "A chip loses power": self._power_loss,
            "A battery runs low": self._low_battery,
        }
        self._simulation = simulation
        self._sleep = sleep
        self._task: asyncio.Task[None] | None = None
        self._battery_fault_latched = False

    def start(self) -> asyncio.Task[None]:
        """Play until the first call from a transport, which cancels the task that is returned."""
        for obj in self._simulation.model.objects():
            self._end_at_first_call(obj)
        self._task = tasks.start("the tour", self._play_for_ever())
        return self._task

    async def play(self, title: str) -> None:
        number = list(self.chapters).index(title) + 1
        self.caption = Caption(f"{number}/{len(self.chapters)} {title}", "")
        self._clear_board()
        await self.chapters[title]()

    def set(self, *lights: str, **command: object) -> None:
        for light in lights:
            self._simulation.find(LIGHT, light).call(SET, command, CALLER)

    async def _play_for_ever(self) -> None:
        for title in itertools.cycle(self.chapters):
            await self.play(title)

    def _end_at_first_call(self, obj: Object) -> None:
        """End the tour just before anyone else's call to the object is carried out.

        Change events would come too late, and a command that changes nothing has none.
        """
        call = obj.call

        def watched(
            method: Method, argument: object, caller: Caller
        ) -> str | Awaitable[object] | None:
            if caller is not CALLER and self._task:
                self._task.cancel()
                self._task = None
                self.caption = YOUR_TURN
                self._clear_board()
                if self._battery_fault_latched:
                    tasks.start("the battery test", self._retest_battery())
            return call(method, argument, caller)

        obj.call = watched  # type: ignore[method-assign]

    async def _retest_battery(self) -> None:
        """Clear the latched fault: the chip tests its battery only when it is enabled."""
        self._simulation.find(LIGHT, "beacon").call(ALERT, {"duration": 1}, CALLER)
        if inspect.isawaitable(
            reset := self._simulation.find(CHIP, "beacon").call(RESET, None, CALLER)
        ):
            await reset

    def _clear_board(self) -> None:
        """Leave the board dark and free of faults, from any point of any chapter."""
        self._simulation.board.chips["panel"].heal()
        self._simulation.board.chips["beacon"].set_battery(FRESH_VOLTS)
        for key in ALERT_KEYS:
            self._simulation.find(LIGHT, "status").call(CLEAR, key, CALLER)
        self._simulation.find(DAEMON, "").call(SET, {"dimmer": 255}, CALLER)
        self.set("status", "keys", "ring", state="OFF", color="white")
        self.set(*LIGHTS, state="OFF", brightness=255, effect="off")

    async def _say(self, text: str, seconds: float) -> None:
        self.caption = self.caption._replace(text=text)
        await self._sleep(seconds)

    def _alert(self, **command: object) -> None:
        self._simulation.find(LIGHT, "status").call(ALERT, command, CALLER)

    def _quarter(self, number: int, **command: object) -> None:
        self.set(*(f"panel_led{4 * number + n}" for n in range(4)), **command)

    async def _fades(self) -> None:
        self.set("status", color="deepskyblue", transition=1.5)
        self.set("keys", color="hotpink", transition=1.5)
        self.set("bar", "lcd", "beacon", state="ON", transition=1.5)
        await self._say("Every level here is read back from a simulated chip's outputs.", 3)
        self.set(*LIGHTS, state="OFF", transition=3)
        await self._say("A fade is even to the eye. Interrupt it...", 2)
        self.set("bar", "status", "keys", "lcd", brightness=200, transition=1)
        await self._say("...and the next one starts from what is showing.", 2.5)

    async def _colour(self) -> None:
        for color in ("tomato", "gold", "springgreen", "orchid"):
            self.set("status", "keys", color=color, transition=0.7)
            await self._say(
                "The NCP5623B's one current and its three duties are solved together for each "
                f"colour. This is {color}.",
                1.5,
            )

    async def _effects(self) -> None:
        self.set("bar", effect="chase", period=2)
        self.set("status", effect="rainbow", period=4)
        self.set("keys", effect="candle", color="darkorange")
        self.set("lcd", effect="breathe", period=3)
        self.set("beacon", effect="heartbeat")
        await self._say("Chase, rainbow, candle, breathe and heartbeat, on five chips at once.", 7)

    async def _ring(self) -> None:
        self.set("ring", effect="rainbow", period=3, transition=0.5)
        await self._say("A ring of 24 WS2812 pixels is one light. A rainbow spreads along it.", 4)
        self.set("ring", effect="comet", color="deepskyblue", transition=0.5)
        await self._say("So does a comet: ledd set ring deepskyblue --effect comet", 4)

    async def _hardware_blink(self) -> None:
        self._quarter(0, state="ON")
        self._quarter(1, brightness=157)
        self._quarter(2, effect="blink", period=0.5)
        await self._say(
            "Four on, four at 30%, four at 2 Hz, four off. The CAT9532 blinks by itself, so "
            "its writes fall to none.",
            6,
        )

    async def _shared_hardware(self) -> None:
        for number, brightness in enumerate((90, 90, 180, 180)):
            self._quarter(number, brightness=brightness)
        await self._say("The CAT9532 has two generators, so two dimmed levels come out exact.", 3)
        for n in range(16):
            self.set(f"panel_led{n}", brightness=30 + 15 * n, transition=1)
        await self._say(SIXTEEN_LEVELS, 5)

    async def _progress(self) -> None:
        for percent in range(0, 101, 5):
            self.set("bar", "ring", progress=percent, color="lime")
            await self._say(
                f"A group or a ring is a progress bar too: ledd set bar --progress {percent}",
                1.5 if percent == 100 else 0.25,
            )

    async def _scenes(self) -> None:
        self._simulation.find(SCENE, "day").call(ACTIVATE, None, CALLER)
        await self._say("A scene sets many lights at once: ledd scene day", 3)
        self._simulation.find(SCENE, "night").call(ACTIVATE, None, CALLER)
        await self._say(
            "The scene night also turns the dimmer down, for all the lights. A time of day or a "
            "button can apply it.",
            4,
        )

    async def _alerts(self) -> None:
        self.set("status", color="lime", effect="breathe", period=2)
        await self._say("The status light breathes green.", 2.5)
        self._alert(key="mail", color="blue", effect="blink", period=0.6, priority=10, duration=7)
        await self._say("An alert, marked !, covers that with a blue blink.", 2.5)
        self._alert(key="alarm", color="red", priority=90, duration=2.5)
        await self._say("A more urgent one covers both.", 2.5)
        await self._say("As each ends, the one below it shows again.", 4.5)

    async def _failure(self) -> None:
        panel = self._simulation.board.chips["panel"]
        self.set("status", effect="rainbow", period=4)
        self._quarter(0, state="ON")
        await self._say("The CAT9532 is about to stop answering.", 2)
        panel.fail(errno.EREMOTEIO, times=None)
        self.set("bar", state="ON")
        await self._say(
            "All sixteen are asked to light, but the writes fail. ledd resets and probes the chip, "
            "and the other chips go on.",
            4,
        )
        panel.heal()
        await self._say("It answers again, and shows the command that it missed.", 4)

    async def _power_loss(self) -> None:
        self.set("keys", color="turquoise")
        await self._say("The CAT3626 is about to lose power for a moment.", 2)
        self._simulation.board.chips["keys"].brown_out()
        await self._say("The next health check finds its registers blank, and restores them.", 4)

    async def _low_battery(self) -> None:
        beacon = self._simulation.board.chips["beacon"]
        self._battery_fault_latched = True
        beacon.set_battery(LOW_VOLTS)
        self.set("beacon", state="ON")
        await self._say(
            "The CAT3661 flags a low battery with one short pulse. ledd latches it, and a named "
            "alert turns the status light orange.",
            5,
        )
        beacon.set_battery(FRESH_VOLTS)
        self.set("beacon", effect="blink", period=2)
        await self._say("With a fresh battery, the next enable clears the fault.", 4)
        self._battery_fault_latched = False
