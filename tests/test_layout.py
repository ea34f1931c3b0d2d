"""A chip is one folder and one line, and its code is loaded only when it is used."""

import ast
import graphlib
import itertools
import re
import subprocess
import sys
from types import SimpleNamespace

import pytest

from ledd.chips.chip_types import FOLDERS, TYPES
from ledd.config import readings
from tests.support.boards import CAT3626, ROOT
from tests.support.rig import Rig

SOURCES = {path.relative_to(ROOT): path.read_text() for path in ROOT.glob("ledd/**/*.py")}


def test_the_table_lists_every_folder_and_each_has_its_modules():
    found = {path.parts[2] for path in SOURCES if path.parts[1] == "chips" and len(path.parts) > 3}
    assert found == set(FOLDERS)
    for module in ("settings", "driver", "simulator", "scan"):
        assert {path.parent.name for path in ROOT.glob(f"ledd/chips/*/{module}.py")} == found


def test_no_file_outside_the_chips_folders_names_a_part():
    parts = re.compile("|".join(name for name in TYPES if re.search(r"\d", name)), re.IGNORECASE)
    allowed = (
        "ledd/chips/chip_types.py",
        "ledd/demo/",
        *(f"ledd/chips/{name}/" for name in FOLDERS),
    )
    naming = [str(path) for path, text in SOURCES.items() if parts.search(text)]
    assert naming and [path for path in naming if not path.startswith(allowed)] == []


@pytest.mark.parametrize(
    ("work", "expected"),
    [("", {"settings"}), ("c.chips['keys'].driver(LinuxBoard(), None)", {"settings", "driver"})],
)
def test_only_the_code_that_a_config_uses_is_loaded(tmp_path, work, expected):
    (tmp_path / "c").write_text(CAT3626)
    script = (
        "import sys, ledd.cli.commands.run; from ledd.config.load import load;"
        f"from ledd.hardware.linux import LinuxBoard; c = load(sys.argv[1])\n{work}\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script, tmp_path / "c"], text=True)
    assert set(re.findall(r"ledd\.chips\.(\w+)\.(\w+)", loaded)) == {
        ("cat3626", module) for module in expected
    }
    assert "ledd.sim" not in loaded


def test_no_modules_import_each_other_in_a_circle():
    imports = {}
    for path, text in SOURCES.items():
        name = ".".join(path.with_suffix("").parts).removesuffix(".__init__")
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.ImportFrom):
                named = {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
                imports.setdefault(name, set()).update(named - {name})
    order = list(graphlib.TopologicalSorter(imports).static_order())
    assert order.index("ledd.model.lights.light") < order.index("ledd.model.lights.base_light")


def test_each_line_of_the_table_of_sources_has_its_module_and_no_other_is_imported(tmp_path):
    names = set(readings.SOURCES) - {readings.TOPIC, *readings.KNOWN_TO_MODEL}
    assert [name for name in names if not (ROOT / f"ledd/sources/{name}.py").exists()] == []
    script = (
        "import sys; from tests.support.rig import Rig\nwith Rig(sys.argv[1]): print(*sys.modules)"
    )
    text = CAT3626 + '[scenes.s]\nwhen = { file = "a", is = "b" }'
    loaded = subprocess.check_output([sys.executable, "-c", script, text], text=True, cwd=ROOT)
    assert names.intersection(re.findall(r"ledd\.sources\.(\w+)", loaded)) == {"file"}
    assert not {"psutil", "dbus_next", "paho"} & set(loaded.split())


def test_a_new_source_is_one_module_and_one_line(monkeypatch):
    async def follow(request):
        request.report(dict.fromkeys(request.subjects, "full"))

    polled = SimpleNamespace(probe=lambda subject: itertools.repeat(7.0))
    for name, module, source in [
        ("fan", polled, readings.Source('"a", below = 9', str, limit=float, every_s=2)),
        ("moon", SimpleNamespace(follow=follow), readings.Source('"full"', cases="new, full")),
    ]:
        monkeypatch.setitem(sys.modules, f"ledd.sources.{name}", module)
        monkeypatch.setitem(readings.SOURCES, name, source)
    when = '[{ fan = "a", below = 9, for = 1 }, { moon = "not new" }]'
    with Rig(f'{CAT3626}[alerts.a]\nlights = "keys_a1"\nwhen = {when}') as rig:
        rig.wait(2)
        assert rig.get("alerts/a", "Why") == "fan a is below 9 and the moon is not new"
