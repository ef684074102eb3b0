"""Whole commands, against the time that Python needs to import SymPy."""

import sys
import tempfile
from collections.abc import Iterator

from benchmarks.harness import COMMAND, Row, command_time, within


def rows() -> Iterator[Row]:
    """Time each command as a process of its own."""
    baseline = command_time(sys.executable, "-c", "import sympy")
    with tempfile.TemporaryDirectory() as folder:
        seconds = command_time(
            COMMAND, "derive", "sica-mabc", "--terms", "5", "--brief", "-o", folder
        )
    yield within(
        "`derive sica-mabc --terms 5 --brief -o DIR`, against `import sympy`", seconds, baseline, 6
    )
    yield within("`--help`, against `import sympy`", command_time(COMMAND, "--help"), baseline, 1)
