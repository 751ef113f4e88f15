"""python -m benchmarks.studies [--data DIR] [--write]"""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.studies import figures, genetic, learners, neural

_ROOT = Path(__file__).parents[2]
_PAGE = _ROOT / "docs" / "studies.md"
_MARK = "<!-- python -m benchmarks.studies --write replaces everything below this line. -->"


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.studies", description="The studies' figures beside Bayu's."
    )
    parser.add_argument(
        "--data", type=Path, metavar="DIR", help="the reference data; by default ../shared/data"
    )
    parser.add_argument("--write", action="store_true", help=f"also put the tables in docs/{_PAGE.name}")
    arguments = parser.parse_args()
    folder = arguments.data or _ROOT.parent / "shared" / "data"
    data = folder if (folder / "panel").is_dir() else None
    if data is None and (arguments.data or arguments.write):
        parser.error(f"{folder} does not hold the reference data")
    tables = []
    with threadpool_limits(1):
        for module in (figures, genetic, neural, learners):
            for section in module.sections(data):
                tables.append(str(section))
                print(tables[-1], end="\n\n", flush=True)
    if arguments.write:
        head = _PAGE.read_text(encoding="utf-8").partition(_MARK)[0]
        _PAGE.write_text("\n\n".join([head + _MARK, *tables]) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
