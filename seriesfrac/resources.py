"""Where the templates and the bundled derivations lie."""

from pathlib import Path

from seriesfrac.errors import InputError, suggestion


def data_folder(name: str) -> Path:
    """Return `templates` or `derivations`: inside the package if installed, else beside it."""
    package = Path(__file__).resolve().parent
    installed = package / "data" / name
    return installed if installed.is_dir() else package.parent / name


def bundled_names() -> list[str]:
    """Return the names of the bundled derivations."""
    return sorted(path.parent.name for path in data_folder("derivations").glob("*/model.toml"))


def find_input(name: str | Path, default_file: str) -> Path:
    """Return the file meant by a path, a folder or the name of a bundled derivation."""
    path = Path(name)
    try:
        if path.is_dir() and (path / default_file).is_file():
            return path / default_file
        if path.exists() and not path.is_dir():
            return path
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot open '{name}': {error}.") from None
    if str(name) in bundled_names():
        return data_folder("derivations") / str(name) / default_file
    if path.is_dir():
        raise InputError(f"'{name}' is a folder without a {default_file}. Name the file itself.")
    nearby = [str(other) for other in path.parent.glob("*.toml")]
    hint = suggestion(str(name), bundled_names()) or suggestion(
        f"{str(name).removesuffix('.toml')}.toml", nearby
    )
    raise InputError(
        f"There is no file or bundled derivation '{name}'.{hint}"
        " `seriesfrac examples` lists the bundled ones."
    )
