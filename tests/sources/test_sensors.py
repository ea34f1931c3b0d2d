"""Temperatures, on files laid out as the kernel's are."""

import re
import shutil

import pytest
from click.testing import CliRunner

from ledd.cli.commands.check import command as check
from ledd.cli.commands.scan import _sensors as scan
from ledd.hardware import nodes
from ledd.parsing.contents import Unknown
from ledd.sources.temperature import probe


def hwmon(number, name, device="", old=False, **labels):
    """An `old` driver keeps its files in its device's folder."""
    folder = f"devices/{device}" if old else f"class/hwmon/hwmon{number}"
    files = {f"{folder}/name": name, f"class/hwmon/hwmon{number}/device": device}
    for sensor, (label, degrees) in labels.items():
        files[f"{folder}/{sensor}_input"] = round(degrees * 1000)
        files[f"{folder}/{sensor}_label"] = label
    return files


def zone(number, type, degrees):
    folder = f"class/thermal/thermal_zone{number}"
    return {f"{folder}/type": type, f"{folder}/temp": round(degrees * 1000)}


def nvme(number, slot, degrees):
    device = f"pci0000:00/0000:00:1d.{slot}/0000:0{slot}:00.0/nvme/nvme{number}"
    return hwmon(2 + number, "nvme", device, temp1=("Composite", degrees))


def sata(number, port, degrees):
    ata = f"pci0000:00/0000:00:17.0/ata{number + 1}"
    disk = f"{ata}/host{number}/target{number}:0:0/{number}:0:0:0"
    files = hwmon(20 + number, "drivetemp", disk, temp1=("", degrees))
    return files | {f"devices/{ata}/ata_port/ata{number + 1}/port_no": port}


def lm75(bus, address, degrees, way="platform/soc/fe804000.i2c"):
    device = f"{way}/i2c-{bus}/{bus}-00{address}"
    return hwmon(int(address) + bus, "lm75", device, temp1=("", degrees))


@pytest.fixture
def machine(tmp_path, monkeypatch):
    def boot(files):
        monkeypatch.setattr(nodes, "SYS", root := tmp_path / "sys")
        shutil.rmtree(root, ignore_errors=True)
        for file, text in files.items():
            (path := root / file).parent.mkdir(parents=True, exist_ok=True)
            if text != "" and path.name == "device":
                path.symlink_to(root / "devices" / text)
            elif text != "":
                path.write_text(f"{text}\n")

    return boot


def read(name):
    try:
        return next(probe(name))
    except Unknown as why:
        return str(why)


ACPI = hwmon(0, "acpitz", temp1=("", 27.8)) | zone(0, "acpitz", 28)
INTEL = hwmon(
    5, "coretemp", "platform/coretemp.0", temp1=("Package id 0", 61), temp2=("Core 0", 58)
)
DISKS = nvme(1, 1, 41) | nvme(0, 2, -5.5)
IMPOSSIBLE = "the sensor gives an impossible temperature"


@pytest.mark.parametrize(
    ("files", "name", "expected"),
    [
        (ACPI | DISKS | INTEL | zone(1, "x86_pkg_temp", 60), "cpu", 61),
        (ACPI | hwmon(1, "k10temp", temp1=("Tctl", 70), temp2=("Tdie", 50)), "cpu", 50),
        (hwmon(1, "k10temp", temp1=("Tctl", 70), temp3=("Tccd1", 50)), "cpu", 70),
        (hwmon(0, "rp1_adc", temp1=("", 50)) | hwmon(1, "cpu_thermal", temp1=("", 48)), "cpu", 48),
        (zone(0, "gpu-thermal", 40) | zone(1, "cpu0-thermal", 44), "cpu", 44),
        (zone(0, "soc-thermal", 45), "cpu", 45),
        (hwmon(1, "via_cputemp", "platform/via_cputemp.0", True, temp1=("Core 0", 39)), "cpu", 39),
        (
            hwmon(1, "applesmc", "platform/applesmc.768", True, temp7=("TC0P", 9)),
            "applesmc/tc0p",
            9,
        ),
        *(
            (zone(0, "ddr-controller", 1) | zone(1, name, 52) | lm75(1, 48, 2), "cpu", 52)
            for name in [
                "armada_thermal",
                "f10e4078.thermal",
                "ap-thermal",
                "ap-cpu0-thermal",
                "ap-thermal-cpu0",
                "core-cluster",
                "core-cluster0",
                "cluster-thermal",
                "cluster6-7-thermal",
                "rcar_thermal",
                "sensor-thermal1",
                "sensor1-thermal",
            ]
        ),
        (zone(0, "ap-thermal-ic", 40) | zone(1, "ap-thermal-cpu0", 52), "cpu", 52),
        (ACPI | DISKS, "cpu", "there is no such sensor; `ledd scan` lists them"),
        ({}, "cpu", "this machine has no temperature sensor"),
        (INTEL, "coretemp/core 0", 58),
        (INTEL, "coretemp", 61),
        (DISKS, "nvme@nvme0/composite", -5.5),
        (nvme(0, 1, 30), "nvme/composite", 30),
        (INTEL, "coretemp/core0", "there is no such sensor; did you mean 'coretemp/core 0'?"),
        (zone(0, "cpu-thermal", 4294948.3), "cpu", IMPOSSIBLE),
        (zone(0, "cpu-thermal", -274), "cpu", IMPOSSIBLE),
        (nvme(0, 1, -273.15), "nvme", IMPOSSIBLE),
        (hwmon(0, "max31856", temp1=("", 1250)), "max31856", 1250),
    ],
)
def test_temperatures(machine, files, name, expected):
    machine(files)
    assert read(name) == expected


@pytest.mark.parametrize(
    ("alone", "swapped", "name"),
    [
        (nvme(0, 1, 41), nvme(1, 1, 41) | nvme(0, 2, 7), "nvme@0000:01:00.0/composite"),
        (sata(2, 3, 41), sata(8, 3, 41) | sata(2, 1, 7), "drivetemp@0000:00:17.0-ata3/temp1"),
        (
            lm75(1, 48, 41),
            lm75(3, 48, 41) | lm75(1, 48, 7, "platform/soc/fe205000.i2c"),
            "lm75@fe804000.i2c-0048/temp1",
        ),
    ],
)
def test_scans_name_holds_when_another_device_comes_and_takes_its_number(
    machine, alone, swapped, name
):
    for files in alone, swapped:
        machine(files)
        assert f'# {{ temperature = "{name}" }}' in scan() and read(name) == 41
    machine({key: text for key, text in swapped.items() if key not in alone} | zone(0, "x", 1))
    assert read(name) != 7


def test_a_chips_name_means_the_first_by_place(machine):
    for files in DISKS, nvme(0, 1, 41) | nvme(1, 2, -5.5):
        machine(files)
        assert read("nvme") == 41


def test_twins_with_no_place_of_their_own_are_told_apart_by_number(machine):
    machine(lm75(4, 48, 1) | lm75(5, 48, 2) | zone(0, "acpitz", 3) | zone(1, "acpitz", 4))
    names = [line.split('"')[1] for line in scan() if '"' in line]
    assert sorted(map(read, names)) == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("name", "better"),
    [
        ("nvme@nvme0/composite", "nvme@0000:02:00.0/composite"),
        ("nvme", "nvme@0000:01:00.0/composite"),
        ("nvme@0000:02:00.0/composite", None),
        ("nvme@0000:02:00.0", None),
        ("coretemp", None),
        ("cpu", None),
        ("lm75@4-0048/temp1", "ledd knows no better"),
    ],
)
def test_check_says_what_to_write_for_a_name_that_can_change(machine, tmp_path, name, better):
    machine(DISKS | INTEL | lm75(4, 48, 1) | lm75(5, 48, 2))
    (path := tmp_path / "ledd.toml").write_text(f'effects.g.gauge.temperature = "{name}"')
    output = CliRunner().invoke(check, ["--config", str(path)]).output
    hints = [
        re.split(" = |; ", line)[-1].strip('"') for line in output.splitlines() if "hint" in line
    ]
    assert "°C" in output and hints == ([better] if better else [])
