"""Stands in for the sources that a moved clock cannot wait for."""

import asyncio
import importlib

from ledd.parsing.contents import Pending


class Machine:
    """`states` has each source's state, or each subject's. None is unknown."""

    def __init__(self, monkeypatch, *sources, **states):
        self.states = {"system": "starting", "link": "down"} | states
        self.requests = []
        """Those of the sources that are running."""
        for name in sources:
            module = importlib.import_module(f"ledd.sources.{name}")
            monkeypatch.setattr(module, "follow", self._follow)

    async def _follow(self, request):
        self.requests.append(request)
        try:
            self._report(request)
            await asyncio.Future()
        finally:
            self.requests.remove(request)

    def _report(self, request):
        common = self.states.get(request.source)
        request.report({it: self.states.get(it, common) or Pending() for it in request.subjects})

    def set(self, rig, **states):
        self.states |= states
        for request in self.requests:
            rig.run(self._report, request)
