"""Chips whose tables leave a key to the device. One that is absent is what it was, or must be."""

import dataclasses
from collections.abc import Iterator, Mapping

from ledd.animation import effects
from ledd.config.defaults import one_light
from ledd.config.schema import Config


def choose(config: Config) -> None:
    """Give each chip the first of its variants that has the outputs which the config names."""
    named: dict[str, set[str]] = {}
    for light in config.lights.values():
        for pin in light.pins:
            named.setdefault(pin.chip, set()).add(pin.output)
    for id, chip in config.chips.items():
        if variants := chip.variants():
            needed = named.get(id, set())
            fitting = {name: it for name, it in variants.items() if needed <= set(it.outputs)}
            config.variants[id] = fitting or variants
            config.chips[id] = next(iter(config.variants[id].values()))


def color_for_rainbows(config: Config) -> None:
    """Where a rainbow has no RGB light, take the chips that may be RGB to be that."""
    may_be_rgb = {
        id: {name: it for name, it in variants.items() if it.is_rgb}
        for id, variants in config.variants.items()
    }
    for ids in set(_with_rainbow(config)) if any(may_be_rgb.values()) else ():
        members = config.members(ids)
        if not any(config.lights[id].is_rgb for id in members):
            for id in filter(may_be_rgb.get, members):
                _use(config, id, next(iter(may_be_rgb[id])))


def recalled(config: Config, names: Mapping[str, str]) -> Config:
    """Return the config with the variants that these chips had, where it allows them."""
    config = dataclasses.replace(config, chips=dict(config.chips), lights=dict(config.lights))
    for id, variants in config.variants.items():
        _use(config, id, names[id] if names.get(id) in variants else next(iter(variants)))
    color_for_rainbows(config)
    return config


def names(config: Config) -> dict[str, str]:
    """Return what `recalled` takes."""
    return {
        id: name
        for id, variants in config.variants.items()
        for name, chip in variants.items()
        if name and chip == config.chips[id]
    }


def _use(config: Config, id: str, name: str) -> None:
    old, config.chips[id] = config.chips[id], config.variants[id][name]
    if old.outputs != config.chips[id].outputs:  # so the config names none of them
        config.lights[id] = one_light(id, config.chips[id])


def _with_rainbow(config: Config) -> Iterator[tuple[str, ...]]:
    looks = [(alert.lights, alert.effect) for alert in config.alerts.values()]
    for scene in config.scenes.values():
        looks += [((id,), command.effect) for id, command in (scene.lights or {}).items()]
    looks += [((id,), command.effect) for _, id, command in config.initials()]
    return (ids for ids, effect in looks if effect and effects.find(effect, (effects.RAINBOW,)))
