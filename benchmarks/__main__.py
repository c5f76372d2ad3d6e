"""Print the benchmark tables, and with --write put them into docs/speed.md."""

import argparse
import os
import re

os.environ["MPLBACKEND"] = "Agg"

from benchmarks import lite, own, peers, stocks
from benchmarks.problems import PROBLEMS
from tools.run_notebooks import ROOT


def main() -> None:
    makers = (own.growth, own.branches, own.answers, stocks.fits, own.notebooks, own.reports, own.browser, lite.edition)
    tables = {table.__name__: table for table in makers}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help=f"any of: {', '.join([*PROBLEMS, *tables])}")
    parser.add_argument("--write", action="store_true")
    options = parser.parse_args()
    if unknown := set(options.only) - {*PROBLEMS, *tables}:
        parser.error(f"unknown: {', '.join(unknown)}")
    chosen = options.only or [*PROBLEMS, *tables]
    keys = [key for key in PROBLEMS if key in chosen]
    work = {"peers": peers.comparison(keys)} if keys else {}
    work |= {name: rows() for name, rows in tables.items() if name in chosen}
    for name, rows in work.items():
        lines: list[str] = []
        for row in rows:
            new = [f"| {' | '.join(row)} |", *["|" + ":--|" * len(row)] * (not lines)]
            print(*new, sep="\n", flush=True)
            lines += new
        print()
        if options.write and (name != "peers" or keys == list(PROBLEMS)):
            page, table = ROOT / "docs" / "speed.md", "\n".join(lines)
            text = re.sub(rf"(?s)(<!-- {name} -->).*?(<!-- end -->)", rf"\1\n\n{table}\n\n\2", page.read_text("utf-8"))
            page.write_text(text, "utf-8")


if __name__ == "__main__":
    main()
