"""The format of saved state.

Every later release must open every earlier version whole. So a field may be added, with a
default; any other change needs a new VERSION and a migration.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import msgspec
from msgspec import UNSET, Meta, Struct, UnsetType, structs

from ledd import limits
from ledd.animation.color import Rgb
from ledd.animation.looks import Look, Place
from ledd.model.lights.alerts import NAMED_PREFIX

VERSION = 1

_Byte = Annotated[int, Meta(ge=0, le=255)]
_Period = Annotated[float, Meta(ge=limits.SHORTEST_PERIOD_S, le=limits.LONGEST_TIME_S)]
_Count = Annotated[int, Meta(le=limits.LIGHTS)]


class SavedLight(Struct, frozen=True):
    on: bool = False
    brightness: Annotated[int, Meta(ge=1, le=255)] = 255
    color: tuple[_Byte, _Byte, _Byte] = (255, 255, 255)
    effect: str = "off"
    period: _Period | None = None
    duty: Annotated[float, Meta(ge=0, le=1)] | None = None
    sync: bool = False
    place: tuple[_Count, _Count] = (0, 1)
    across_chips: bool = False
    count: Annotated[int, Meta(ge=1, le=limits.BLINK_COUNT)] | UnsetType = UNSET
    progress: Annotated[float, Meta(ge=0, le=100)] | UnsetType = UNSET
    filled: Annotated[float, Meta(ge=0, le=1)] | UnsetType = UNSET

    def __post_init__(self) -> None:
        if not 0 <= self.place[0] < self.place[1]:
            raise ValueError("place is out of range")

    @classmethod
    def of(cls, look: Look, place: Place) -> Self:
        keys: dict[str, Any]
        keys = structs.asdict(look) | {"place": place[:2], "across_chips": place.across_chips}
        keys |= {key: UNSET for key in ("count", "progress", "filled") if keys[key] is None}
        return cls(**{key: keys[key] for key in cls.__struct_fields__})

    def look(self) -> Look:
        """Its group is found by `was_at`."""
        keys: dict[str, Any]
        keys = structs.asdict(self) | {"color": Rgb(*self.color)}
        return Look(
            **{k: it for k, it in keys.items() if k in Look.__struct_fields__ and it is not UNSET}
        )

    def was_at(self) -> Place:
        return Place(*self.place, self.across_chips)


class SavedState(Struct):
    version: int = VERSION
    lights: dict[str, SavedLight] = {}
    switches: list[str] = []
    """Those that were set on."""
    switches_off: list[str] | UnsetType = UNSET
    """Those that were set off. A switch in neither list takes the level that it finds."""
    alerts: list[str] = []
    """The named alerts that were set on."""
    quiet: bool = False
    dimmer: _Byte | UnsetType = UNSET
    variants: dict[str, str] | UnsetType = UNSET
    """What each chip was found to be, where its table does not say, in case it is absent later."""
    initials: dict[str, str] | UnsetType = UNSET
    """For each light, a digest of the `initial` that it was last given."""
    mqtt: Any = None
    """What the MQTT transport needs to remember, in its own form."""

    def switch_states(self) -> dict[str, bool]:
        """A named alert that was set on counts as a switch, by its key."""
        on = *self.switches, *(NAMED_PREFIX + id for id in self.alerts)
        return dict.fromkeys(self.switches_off or (), False) | dict.fromkeys(on, True)

    def with_switches(self, states: Mapping[str, bool]) -> Self:
        on, off = ([id for id in states if states[id] is wanted] for wanted in (True, False))
        alerts = [key.removeprefix(NAMED_PREFIX) for key in on if key.startswith(NAMED_PREFIX)]
        switches = [id for id in on if not id.startswith(NAMED_PREFIX)]
        return structs.replace(self, switches=switches, switches_off=off or UNSET, alerts=alerts)


class NewerVersion(Exception):
    pass


class _Header(Struct):
    version: Annotated[int, Meta(ge=1)]


def decode(data: bytes) -> SavedState:
    """Raise `NewerVersion`, or ValueError if the data is damaged."""
    try:
        version = msgspec.json.decode(data, type=_Header).version
        if version > VERSION:
            raise NewerVersion(f"it is in format {version}, and this ledd knows up to {VERSION}")
        return msgspec.json.decode(data, type=SavedState)
    except (msgspec.DecodeError, RecursionError) as error:
        raise ValueError(str(error)) from None


def encode(saved: SavedState) -> bytes:
    return msgspec.json.encode(saved, order="sorted") + b"\n"
