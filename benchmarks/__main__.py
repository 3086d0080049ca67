"""Runs benchmarks, and writes each one's table between its markers in docs/performance.md."""

import argparse
import importlib
import logging
import re
from collections.abc import Iterable

from benchmarks.harness import ROOT, Row

PAGE = ROOT / "docs/performance.md"


def table(rows: Iterable[Row]) -> str:
    """Targets are only printed. The page shows what was measured."""
    lines = ["| what | episweep | peer | result |", "|---|---|---|---|"]
    for row in rows:
        lines.append(f"| {row.what} | {row.ours} | {row.peer} | {row.result} |")
        print(lines[-1], row.target, "MISSED" if row.target and not row.met else "", flush=True)
    return "\n".join(lines)


def main() -> None:
    names = re.findall(r"<!-- benchmark (\w+) -->", PAGE.read_text())
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(names)}; else all")
    chosen = parser.parse_args().names or names
    if unknown := set(chosen) - set(names):
        parser.error(f"there is no benchmark named {', '.join(unknown)}")
    logging.getLogger("sweep").setLevel(logging.ERROR)
    for name in chosen:
        measured = table(importlib.import_module(f"benchmarks.{name}").measure())
        before, marker, rest = PAGE.read_text().partition(f"<!-- benchmark {name} -->\n")
        PAGE.write_text(f"{before}{marker}{measured}\n{rest[rest.index('<!-- end -->') :]}")


if __name__ == "__main__":
    main()
