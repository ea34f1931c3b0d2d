"""The model as a tree of paths. It keeps no copy of the objects, so a reload cannot outdate it."""

from ledd.dbus.names import FOLDERS, ROOT, element_of, parse_path
from ledd.model.api.object import Object
from ledd.model.model import Model


class PathTree:
    def __init__(self, model: Model) -> None:
        self._model = model

    def find(self, path: str) -> Object | None:
        place = parse_path(path)
        return self._model.find(*place) if place else None

    def children(self, path: str) -> list[str] | None:
        """Return the names of a parent path's children, or None if it is not a parent path."""
        if path == ROOT:
            kinds = {obj.kind for obj in self._model.objects()}
            return [kind.folder for kind in FOLDERS.values() if kind in kinds]
        if kind := FOLDERS.get(path):
            return [element_of(obj.id) for obj in self._model.objects() if obj.kind is kind]
        above = path.rstrip("/") + "/"
        if ROOT.startswith(above):
            return [ROOT.removeprefix(above).partition("/")[0]]
        return None
