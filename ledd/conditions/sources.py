"""The sources that a config uses. Each is imported and started only when it is first asked for."""

import asyncio
import importlib
from collections.abc import Iterable

from ledd.conditions.source import Host, Source
from ledd.config.when.conditions import Question


class Sources:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._sources: dict[str, Source] = {}
        self._followed: frozenset[Question] = frozenset()

    def add(self, questions: Iterable[Question]) -> None:
        """Follow these too, and ask again for any service of theirs that is not running.

        The model may still be asking the earlier ones.
        """
        added = frozenset(questions)
        self._follow(self._followed | added, added)

    async def keep_only(self, questions: Iterable[Question]) -> None:
        kept = frozenset(questions)
        self._follow(kept, kept ^ self._followed)
        used = {question.source for question in self._followed}
        unused = [self._sources.pop(name) for name in self._sources.keys() - used]
        await asyncio.gather(*(source.close() for source in unused))

    async def close(self) -> None:
        """Stop following. Each source keeps its last answers."""
        await asyncio.gather(*(source.close() for source in self._sources.values()))

    def holds(self, question: Question) -> bool | None:
        source = self._sources.get(question.source)
        return source.holds(question) if source and question in self._followed else None

    def _follow(self, questions: frozenset[Question], news: frozenset[Question]) -> None:
        """Only the sources of `news` are told."""
        self._followed = questions
        for name in sorted({question.source for question in news}):
            if own := frozenset(question for question in questions if question.source == name):
                if name not in self._sources:
                    module = importlib.import_module(f"ledd.conditions.{name}")
                    self._sources[name] = module.SOURCE(self._host)
                self._sources[name].follow(own)
