"""The audit of each paper, as a whole command."""

from collections.abc import Iterator

from benchmarks.harness import COMMAND, Row, command_time, under
from seriesfrac.resources import data_folder


def rows() -> Iterator[Row]:
    """Time each bundled claims file."""
    for path in sorted(data_folder("derivations").glob("*/claims.toml")):
        name = path.parent.name
        yield under(f"`verify {name}`", command_time(COMMAND, "verify", name, repeats=1), 10)
