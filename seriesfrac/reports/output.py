"""Writes files whole or not at all, and never over an input."""

import os
import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path

from seriesfrac.errors import InputError


def write_files(contents: Mapping[Path, str | bytes], inputs: Iterable[Path] = ()) -> None:
    """Write every file to a temporary name first, then move them all into place."""
    protected = [path for path in inputs if path.exists()]
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if path.exists() and any(path.samefile(other) for other in protected):
                raise InputError(f"{path} is an input and would be overwritten. Choose another -o.")
            if path.exists() and not path.is_file():
                raise InputError(f"{path} is not a regular file. Give -o the name of one.")
            target = path.resolve()
            target.parent.mkdir(parents=True, exist_ok=True)
            staged[target] = target.with_name(f".seriesfrac-{secrets.token_hex(4)}.tmp")
            staged[target].write_bytes(content if isinstance(content, bytes) else content.encode())
        for target, temporary in staged.items():
            os.replace(temporary, target)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot write {path}: {reason}. Choose another -o.") from None
    finally:
        for temporary in staged.values():
            if os.path.exists(temporary):
                temporary.unlink()
