"""Requests past a limit are refused under a cap on memory, and large ones below it are met."""

import json
import resource
import signal
import subprocess
import sys

import pytest
from epidemics import staged
from oversized import TOO_MUCH
from support import epidemic

import seriesfrac as sf

RUNNER = """
import json, sys
from seriesfrac.cli.main import main
for arguments in json.load(sys.stdin):
    try:
        main(arguments)
    except SystemExit as end:
        print(f"\\0{end.code}\\0", file=sys.stderr)
"""


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))


def test_each_limit_is_refused_with_advice_in_one_gigabyte(write):
    commands = [
        [*command.split(), str(write(text, f"{k}.toml")) if text else "sica-mabc"]
        for k, (text, command, _) in enumerate(TOO_MUCH.values())
    ]
    options = {"input": json.dumps(commands), "capture_output": True, "text": True}
    run = subprocess.run([sys.executable, "-c", RUNNER], preexec_fn=capped, check=True, **options)
    parts = run.stderr.split("\0")
    for name, message, status in zip(TOO_MUCH, parts[:-1:2], parts[1::2], strict=True):
        assert (status, TOO_MUCH[name][2] in message) == ("2", True), (name, message)
        assert "This request is too large" not in message


def test_an_expansion_past_the_limit_is_refused():
    with pytest.raises(sf.LimitError, match="fewer terms"):
        sf.derive(sf.load("sica-mabc"), 40).term("S", 39, expand=True)


def test_fifty_states_derive_and_analyse():
    system = epidemic(*staged(49))
    rates = {s.name: 0.01 if s.name[0] in "dm" else 1 for s in system.constants}
    system = system.with_values(rates)
    assert sf.derive(system, 4).lambdify()(0.0).tolist() == [1] * 50
    found = sf.analyze(system)
    assert found.r0_value == pytest.approx(100 * sum(1.02**-k for k in range(1, 50)))
    assert [(e.kind, e.feasible) for e in found.equilibria] == [
        ("disease-free", True),
        ("endemic", True),
    ]


def test_ctrl_c_ends_cleanly_and_keeps_old_output(tmp_path):
    (tmp_path / "control.tex").write_text("old")
    settings = ["--set", "alpha=" + ",".join(str(k / 100) for k in range(70, 100))]
    command = [sys.executable, "-m", "seriesfrac", "optimize", "si-vaccination", "-o", tmp_path]

    def with_default_handler():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    options = {"stderr": subprocess.PIPE, "text": True, "preexec_fn": with_default_handler}
    with subprocess.Popen([*command, *settings], **options) as process:
        assert "Optimizing [" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [
        ("control.tex", "old")
    ]


def test_a_failed_write_changes_nothing(cli, tmp_path):
    (tmp_path / "derivation.tex").write_text("old")
    (tmp_path / "derivation.html").mkdir()
    assert cli("derive", "sica-cf", "--brief", "-o", tmp_path).status == 2
    assert (tmp_path / "derivation.tex").read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 2
