"""The model on D-Bus, and its clients. The only importer of dbus-next, which it prepares here."""

import importlib
import sys
import typing

# Gone in Python 3.15. It only marks decorators that ledd does not use.
vars(typing).setdefault("no_type_check_decorator", lambda decorator: decorator)

# Where PyGObject is installed, dbus-next would load megabytes of GLib that we never use.
_modules: dict[str, typing.Any] = sys.modules
_modules.setdefault("gi", None)
try:
    importlib.import_module("dbus_next")
finally:
    if _modules["gi"] is None:
        del _modules["gi"]
