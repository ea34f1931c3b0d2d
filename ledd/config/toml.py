"""Reads a file in UTF-8 or UTF-16, with any line ends, into TOML's tables."""

import codecs
import contextlib
import grp
import os
import pathlib
import re
import stat
import tomllib
import unicodedata
from collections.abc import Iterable
from typing import Any

from ledd import limits
from ledd.parsing.text import printable

Path = str | os.PathLike[str]


class ConfigError(Exception):
    """Its text has one line for each mistake, and each line names the file."""

    def __init__(self, path: Path, mistakes: Iterable[object]) -> None:
        lines = list(mistakes)
        if len(lines) > limits.MISTAKES:
            lines[limits.MISTAKES :] = [f"there are more mistakes than these {limits.MISTAKES}"]
        super().__init__("\n".join(printable(f"{path}: {line}") for line in lines))


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with open(path, "rb") as file:
            data = file.read(limits.CONFIG_BYTES + 1)
    except FileNotFoundError:
        raise ConfigError(path, ["no such file; create it, or name one with --config"]) from None
    except PermissionError:
        raise ConfigError(path, [f"no permission to read it; {_how_to_read(path)}"]) from None
    except OSError as error:
        raise ConfigError(path, [f"cannot be read: {error.strerror}"]) from None
    if len(data) > limits.CONFIG_BYTES:
        raise ConfigError(path, ["is larger than the limit of 1 MiB"])
    try:
        text = data.decode(_encoding(data)).removeprefix("\ufeff")
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        return tomllib.loads(text)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        problem = f"line {line} is not valid {error.encoding.upper()}; save the file as UTF-8"
    except RecursionError:
        problem = "is not valid TOML: it nests too deeply"
    except ValueError as error:
        problem = f"is not valid TOML: {error}{_hint(text, str(error))}"
    raise ConfigError(path, [problem])


def _how_to_read(path: Path) -> str:
    """Name the group of what is in the way: the file, or the folder that hides it."""
    file = pathlib.Path(os.path.realpath(path))
    with contextlib.suppress(OSError, KeyError):
        obstacle = next(place for place in (file, *file.parents) if os.path.exists(place))
        found = obstacle.stat()
        if found.st_gid != 0 and found.st_mode & stat.S_IRGRP:
            group = grp.getgrgid(found.st_gid).gr_name
            return f"use sudo, or join the group {group} and log in again"
    return "use sudo, or let the group ledd-users read it"


def _hint(text: str, error: str) -> str:
    """Name a wrong character that looks like a right one, as in text pasted from a web page."""
    if where := re.search(r"line (\d+), column (\d+)", error):
        line, column = map(int, where.groups())
        found = text.split("\n")[line - 1][column - 1 : column]
        if not found.isascii() and (name := unicodedata.name(found, "")):
            return f"; retype the {name.lower()} there in plain ASCII"
    return ""


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    # Without a mark, UTF-16 shows by its NUL bytes, as TOML starts with an ASCII character.
    if data.startswith(codecs.BOM_UTF16_BE) or data[:1] == b"\0":
        return "utf-16-be"
    if data.startswith(codecs.BOM_UTF16_LE) or data[1:2] == b"\0":
        return "utf-16-le"
    return "utf-8"
