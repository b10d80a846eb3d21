"""Run the workflow as a user does, in a folder of the test's own."""

import contextlib
import hashlib
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import yaml

ROOT = Path(__file__).resolve().parents[2]
SLIDE = [sys.executable, "-P", "-c", "import sys, slide._cli as c; sys.exit(c.main())"]
TABLE = "results/tiny/sample_complexity.csv"


def tiny(**changes):
    """A config of a few quick searches."""
    study = {"replicates": 2, "tolerance": 1, "n_max": "1e5", "p": 6, "lambda": 0.3}
    study |= {"beta": [0.3, 0.4], "models": {"rrg_ferro": {"d": 3}}}
    return {"run": "tiny", "methods": {"slide": {}, "rple": {}}, "studies": {"s": study}} | changes


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def configure(folder, config):
    write(folder / "config/config.yaml", yaml.safe_dump(config, sort_keys=False))


def call(command, folder, status=0, **variables):
    """Run a command and return all that it printed. A status of None means any failure."""
    done = subprocess.run(
        [str(word) for word in command],
        cwd=folder,
        env=os.environ | {name: str(value) for name, value in variables.items()},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=900,
    )
    expected = done.returncode != 0 if status is None else done.returncode == status
    assert expected, done.stdout[-6000:]
    return done.stdout


def slide(folder, *arguments, **options):
    return call([*SLIDE, *arguments], folder, **options)


def run(folder, *arguments, **options):
    return slide(folder, "run", *arguments, "--cores", "2", **options)


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def is_alive(pid):
    with contextlib.suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def table(path):
    return pd.read_csv(path, keep_default_na=False, na_values=[""])


def jobs(folder):
    """Each job's file, and when it was written."""
    files = folder.glob("results/*/jobs/*/[!.]*.json")
    return {path.name: path.stat().st_mtime_ns for path in files}


def new_jobs(folder, before):
    """The method of each job that was computed since ``before = jobs(folder)``."""
    return sorted(name.split("-")[1] for name, _ in jobs(folder).items() - before.items())


def fixed_tables(results):
    """The bytes of every table that must be the same on every run."""
    files = [*results.glob("*.csv*"), *results.glob("studies/*.csv*")]
    return {
        str(path.relative_to(results)): path.read_bytes()
        for path in files
        if not any(word in path.name for word in ("timings", "claims", "leaderboard"))
    }


def cache_for(package, cache):
    """A NUMBA_CACHE_DIR in which a copy of the package finds our compiled kernels.

    numba files them under a hash of their folder. This only saves time: on a miss, it compiles.
    """

    def name(folder):
        return f"{folder.name}_{hashlib.sha1(str(folder).encode()).hexdigest()}"

    home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    ours = Path(os.environ.get("NUMBA_CACHE_DIR") or home)
    for source in {path.parent for path in ROOT.glob("slide/_kernels/**/*.py")}:
        copy = package / source.relative_to(ROOT / "slide")
        for folder in ours.glob(f"slide-ising/*/{name(source)}"):
            target = cache / "slide-ising" / folder.parent.name / name(copy)
            shutil.copytree(folder, target, dirs_exist_ok=True)
    return cache
