"""Copy a sample workspace out of the package."""

from importlib.resources import files
from pathlib import Path

from carbarn.errors import InputError
from carbarn.wording import suggestion
from carbarn.workspace.inbox import OWN_FILES


def copy_sample(case: str, root: Path) -> None:
    """Running the demo twice is fine. A user's own files are never overwritten or mixed in."""
    samples = Path(str(files("carbarn.sample_data")))
    cases = sorted(path.parent.name for path in samples.glob("*/carbarn.toml"))
    if case not in cases:
        raise InputError(f"There is no sample called {case}.{suggestion(case, cases)}")
    names = [
        path.relative_to(samples / case) for path in (samples / case).rglob("*") if path.is_file()
    ]
    contents = {
        root / name: (samples / case / name).read_bytes()
        for name in names
        if name.name == "carbarn.toml" or not OWN_FILES.fullmatch(name.as_posix())
    }
    clashes = [
        path for path, sample in contents.items() if path.exists() and path.read_bytes() != sample
    ]
    if not (root / "carbarn.toml").exists():
        clashes += [*root.glob("warehouse.duckdb"), *(set(root.glob("inbox/*")) - set(contents))]
    if clashes:
        raise InputError(
            f"{clashes[0]} already exists and is not the sample's. Give the demo a folder of its "
            "own with -w, or refresh this one with `carbarn run`."
        )
    try:
        for path, content in contents.items():
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
    except OSError as error:
        raise InputError(
            f"{root} can't be written ({error.strerror}). Choose another -w."
        ) from None
