"""Run the measures, and print their table. Start it with tests/bench/run."""

import tempfile
from functools import partial
from pathlib import Path

import click

from tests.bench import (
    crowd,
    devices,
    footprint,
    glides,
    latency,
    listing,
    one_light,
    plain,
    report,
    strips,
    swire,
)
from tests.bench.lab import Lab

# Each takes a maker of labs and whether to be quick, and yields rows.
MEASURES = {
    "latency": latency.measure,
    "memory": footprint.memory,
    "idle": footprint.idle,
    "readings": footprint.readings,
    "one-light": one_light.measure,
    "breathing": crowd.breathing,
    "mixed": crowd.mixed,
    "group": crowd.group,
    "listing": listing.measure,
    "growth": crowd.growth,
    "strips": strips.measure,
    "fades": glides.fades,
    "many-lights": glides.many_lights,
    "swire": swire.measure,
    "colour": plain.colour,
    "traffic": plain.traffic,
}


@click.command()
@click.option("--quick", is_flag=True, help="Take fewer samples: for tuning, not for quoting.")
@click.argument("names", nargs=-1, type=click.Choice(list(MEASURES)))
def main(quick, names):
    """Measure ledd. With no names, take every measure.

    The table goes to standard output, and the targets to standard error.
    """
    print(report.machine() + " A quick run." * quick, report.HEAD, sep="\n\n", flush=True)
    rows = []
    with tempfile.TemporaryDirectory(prefix="ledd-") as folder:
        new_lab = partial(Lab, devices.build(Path(folder)))
        for name in names or MEASURES:
            for row in MEASURES[name](new_lab, quick):
                print(row, flush=True)
                rows.append(row)
    click.echo(f"\n{report.targets(rows)}", err=True)


main(prog_name="tests/bench/run")
