"""How long the quick commands take to answer: python -m benchmarks.startup HOME"""

import statistics
import subprocess
import sys
import time

from benchmarks.measuring import BAYU

_REPEATS = 11


def _seconds(*arguments: str) -> float:
    started = time.monotonic()
    subprocess.run([BAYU, *arguments], check=True, capture_output=True)
    return time.monotonic() - started


def main(home: str = "bayu-demo") -> None:
    for arguments in (["--help"], ["sql", "from latest_forecasts", "--home", home]):
        times = [_seconds(*arguments) for _ in range(_REPEATS)]
        print(f"bayu {arguments[0]}: median {statistics.median(times):.2f} s, slowest {max(times):.2f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
