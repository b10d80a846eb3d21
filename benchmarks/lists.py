"""Reading a list of 10 million entries over 5,000 codes, beside pandas' parsing of the file."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

ENTRIES, SAMPLES, CODES = 10_000_000, 1_000_000, 5000
TURNS = 5

# Each runs in a process of its own, whose peak memory is then the reading's. A first turn, which
# loads the libraries and any kernel, is not timed.
_SCRIPT = """
import sys, time, warnings, psutil, threading
warnings.simplefilter("ignore")
{imports}
path, peak = sys.argv[1], 0

def watch():
    global peak
    while watching:
        peak = max(peak, psutil.Process().memory_info().rss)
        time.sleep(0.005)

watching, watcher = True, threading.Thread(target=watch)
watcher.start()
{call}
watching = False
watcher.join()
times = []
for _ in range({turns}):
    start = time.process_time()
    {call}
    times.append(time.process_time() - start)
print(min(times), peak)
"""
_PANDAS = "import pandas", "pandas.read_csv(path)"
_OURS = (
    "from slide._io import ReadOptions, read_data",
    "read_data(path, ReadOptions(long='patient,code'))",
)


def _measure(reader: tuple[str, str], path: Path) -> tuple[float, float]:
    script = _SCRIPT.format(imports=reader[0], call=reader[1], turns=TURNS)
    seconds, peak = subprocess.check_output([sys.executable, "-c", script, path]).split()
    return float(seconds), float(peak)


def rows() -> Iterator[dict[str, str]]:
    """CPU seconds, the least of five turns. A code's frequency falls with its rank."""
    rng = np.random.default_rng(0)
    shares = 1 / np.arange(10, CODES + 10)
    codes = rng.choice(CODES, ENTRIES, p=shares / shares.sum())
    patients = rng.integers(0, SAMPLES, ENTRIES)
    names = [f"P{i:07}" for i in range(SAMPLES)], [f"C{i:04}" for i in range(CODES)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "list.csv")
        for order, who in (("By patient", np.sort(patients)), ("Shuffled", patients)):
            columns = map(pd.Categorical.from_codes, (who, codes), names)
            frame = pd.DataFrame(dict(zip(("patient", "code"), columns, strict=True)))
            frame.to_csv(path, index=False)
            (theirs, _), (ours, peak) = _measure(_PANDAS, path), _measure(_OURS, path)
            yield {
                "Rows": order,
                "pandas.read_csv": f"{theirs:.2f} s",
                "--long": f"{ours:.2f} s",
                "Ratio": f"{ours / theirs:.1f}",
                "Peak memory": f"{peak / 1e9:.2f} GB",
            }
