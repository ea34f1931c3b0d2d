"""What the simulated chips emit, light by light."""

from contextlib import closing
from functools import cache, lru_cache

from msgspec import structs

from ledd.chips.driver import Frame
from ledd.chips.settings import ChipSettings
from ledd.config.schema import Config, Light, Pin
from ledd.demo.patches import AMBER, BLUE, GREEN, RED, WHITE, Glow
from ledd.limits import LIGHTS
from ledd.sim.board import SimBoard

_COLORS = RED, GREEN, BLUE, WHITE


@lru_cache(maxsize=3 * LIGHTS)
def _full(chip: ChipSettings, output: str) -> float:
    """Return what an output emits at full brightness, by lighting it on a board of its own."""
    board = SimBoard()
    board.populate({"": structs.asdict(chip)})
    with closing(chip.driver(board, lambda: None)) as driver:
        driver.check()
        driver.draw(Frame(board.now(), [float(it == output) for it in chip.outputs], {}))
        return float(board.chips[""].emitted()[output])


def pixels_of(light: Light, config: Config) -> list[tuple[str, int]]:
    """Return the strip and the number of each of a light's pixels."""
    return [
        (span.chip, number)
        for span in light.pixels or ()
        for number in span.on(config.chips[span.chip].pixel_count)
    ]


class Emission:
    """For one frame: each chip is read once at most."""

    def __init__(self, board: SimBoard, config: Config) -> None:
        self._config = config
        self._outputs = cache(lambda chip: board.chips[chip].emitted())
        self._pixels = cache(lambda chip: board.chips[chip].pixels())

    def of_pin(self, pin: Pin) -> float:
        """Return its share of full brightness."""
        emitted: float = self._outputs(pin.chip)[pin.output]
        return emitted and emitted / _full(self._config.chips[pin.chip], pin.output)

    def of_pixel(self, chip: str, number: int) -> Glow:
        return tuple(zip([it / 255 for it in self._pixels(chip)[number]], _COLORS, strict=False))

    def of_light(self, light: Light) -> Glow:
        """For a light that is one spot. No config gives the colour of a plain LED."""
        if light.pixels:
            return self.of_pixel(*pixels_of(light, self._config)[0])
        shares = [self.of_pin(pin) for pin in light.pins]
        return tuple(zip(shares, _COLORS, strict=False)) if light.rgb else ((max(shares), AMBER),)
