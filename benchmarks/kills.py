"""Kills a simulated live run at random moments, and checks what the next run makes of it."""

import argparse
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from tests.support.crash_drill import assert_publication_whole, crash_drill

_PREFECT_EVERY = 10  # its start takes far longer than the run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    cut: Counter[str] = Counter()
    damaged = resent = 0
    with TemporaryDirectory() as folder, crash_drill(Path(folder), "blend") as drill:
        while cut.total() < arguments.kills:
            home = drill.fresh_home()
            flag = "" if (cut.total() + 1) % _PREFECT_EVERY else "prefect"
            if not (step := drill.kill(home, rng, flag)):
                continue
            cut[step] += 1
            assert_publication_whole(home)
            drill.finish(home, flag=flag)
            differences = drill.differences(home)
            damaged += bool(differences)
            resent += len(drill.hook.requests) - len(drill.expected["delivered"])
            print(f"Kill {cut.total()}, in {step}: {differences or 'same'}", file=sys.stderr)
    print(f"Kills: {cut.total()}. By step: {dict(cut)}")
    print(
        f"Homes that lost or doubled anything: {damaged}. Messages sent again under the same key: {resent}."
    )
    sys.exit(damaged > 0)


if __name__ == "__main__":
    main()
