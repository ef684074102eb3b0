"""Compiles LaTeX with whichever TeX engine is installed."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

from seriesfrac.errors import UnsupportedError

_ENGINES = ("pdflatex", "xelatex", "lualatex")
_OPTIONS = ("-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error")
_SECONDS = 300


def compile_pdf(latex: str, attachments: Mapping[str, bytes]) -> tuple[bytes, str]:
    """Return the PDF and TeX's log. TeX runs in a scratch folder, with shell escape off."""
    engine = next(filter(None, map(shutil.which, _ENGINES)), None)
    if engine is None:
        raise UnsupportedError(
            "--pdf needs a TeX engine, and none is on the PATH. Install TeX Live (on Debian and "
            "Ubuntu: apt install texlive-latex-recommended), MacTeX or MiKTeX. Until then, open "
            "the .html file, which shows the same document."
        )
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, content in {**attachments, "main.tex": latex.encode()}.items():
            (folder / name).write_bytes(content)
        for _ in range(3):
            log = _run(engine, folder)
            if "Rerun" not in log:
                break
        return (folder / "main.pdf").read_bytes(), log


def _run(engine: str, folder: Path) -> str:
    # A user's template may \input files that lie where the command was run.
    search = os.pathsep.join([".", os.getcwd(), os.environ.get("TEXINPUTS", "")])
    try:
        run = subprocess.run(
            [engine, *_OPTIONS, "./main.tex"],
            cwd=folder,
            env=os.environ | {"TEXINPUTS": search, "openout_any": "p"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise UnsupportedError(
            f"TeX ran for {_SECONDS} s and was stopped. Use fewer terms."
        ) from None
    log = run.stdout.decode(errors="replace")
    if run.returncode or not (folder / "main.pdf").exists():
        reason = log[max(0, log.find("\n!")) :][:600].strip()
        raise UnsupportedError(f"{Path(engine).name} failed; the .tex file is kept.\n{reason}")
    return log
