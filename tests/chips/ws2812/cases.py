from tests.chips.cases import Case
from tests.support.boards import group
from tests.support.strips import span, strip

HALVES = span("a", "ring.0-1", "perceptual") + span("b", "ring.3-2", "perceptual")
HALVES += group("all", ["a", "b"])
LIGHTS = ["a", "b", "all"]

CASES = {
    "ws2812": Case(strip(pixels=4) + HALVES, "ring", LIGHTS, 20, effort=0.4),
    "ws2811-switched": Case(
        strip(type="ws2811", pixels=4, enable="GPIO5") + HALVES, "ring", LIGHTS, 20, effort=0.2
    ),
}
