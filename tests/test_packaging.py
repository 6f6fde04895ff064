"""The wheel holds all that carbarn needs, away from the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
PLACES = {
    "src/carbarn": "carbarn",
    "flows": "carbarn/flows",
    "sql": "carbarn/sql",
    "sample_data": "carbarn/sample_data",
}
LEFTOVERS = ("__pycache__", "*.egg-info", ".carbarn", "results", "warehouse.duckdb*")


def test_the_demo_runs_from_a_wheel(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in PLACES:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns(*LEFTOVERS))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    expected = {
        f"{place}/{path.relative_to(source / folder).as_posix()}"
        for folder, place in PLACES.items()
        for path in (source / folder).rglob("*.*")
    }
    python = [sys.executable, "-m"]
    subprocess.run([*python, "build", "--wheel", "--no-isolation", source], check=True)
    (wheel,) = source.glob("dist/*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert expected - set(archive.namelist()) == set()

    install = ["pip", "install", "--no-deps", "--no-index", "--target", site, wheel]
    subprocess.run([*python, *install], check=True)
    # Without the site module, the checkout's editable install is out of sight.
    libraries = os.pathsep.join([str(site), *(p for p in sys.path if "site-packages" in p)])
    demo = subprocess.run(
        [sys.executable, "-S", "-m", "carbarn", "demo", "-w", "demo"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": libraries},
        capture_output=True,
        text=True,
    )
    assert (demo.returncode, "Fleet diesel" in demo.stdout) == (0, True), demo.stderr
    assert (tmp_path / "demo/results/report.html").exists()
