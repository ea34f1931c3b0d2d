from tests.chips.cases import Case
from tests.chips.ws2812.cases import HALVES, LIGHTS
from tests.support.strips import strip

ON_LINES = {"type": "sk9822", "spi": None, "data": "GPIO23", "clock": "GPIO24"}

CASES = {
    "apa102": Case(strip(type="apa102", pixels=4) + HALVES, "ring", LIGHTS, 20, effort=0.2),
    "sk9822-on-lines": Case(strip(pixels=4, **ON_LINES) + HALVES, "ring", LIGHTS, 20, effort=0.1),
}
