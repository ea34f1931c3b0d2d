"""The key `initial`: a command that each light is given once, when it is new or has changed."""

import zlib
from collections.abc import Mapping

import msgspec
from msgspec import structs

from ledd.config.schema import Config
from ledd.model.lights.group import Group
from ledd.parsing.command_keys import Command


def apply_initials(
    config: Config, groups: Mapping[str, Group], had: Mapping[str, str]
) -> dict[str, str]:
    """Return what `had` must be the next time. A light's own wins, then its smallest group's."""
    digests: dict[str, str] = {}
    initials = [(groups[id], given) for _, id, given in config.initials()]
    for target, given in sorted(initials, key=lambda each: len(each[0].members)):
        # Keys that are not given are left out, so that a release with more keys changes no digest.
        keys = {key: it for key, it in structs.asdict(given).items() if it is not None}
        shared_by = [light.id for light in target.members if given.progress is not None]
        text = msgspec.json.encode([target.id, keys, *shared_by], order="sorted")
        digest = f"{zlib.crc32(text):08x}"
        command = target.prepare(Command(**keys))
        for n, light in enumerate(target.members):
            if light.id not in digests:
                digests[light.id] = digest
                if had.get(light.id) != digest:
                    target.start_member(n, command)
    return digests
