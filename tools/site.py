"""Build the static site into site/, from the README, the docs and the notebooks' stored outputs."""

import re
import shutil
import tempfile
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

from tools.run_notebooks import ROOT


def order_of_study() -> list[str]:
    """The lessons as the map in the first notebook lists them, so that a page's "Next" link follows it."""
    opening = nbformat.read(ROOT / "notebooks/00_start_here.ipynb", as_version=4).cells[0].source
    linked = re.findall(r"(?m)^\| \[[^]]+\]\((\S+)\.ipynb\)", opening)
    return [f"notebooks/{name}" for name in ["00_start_here", *linked]]


def build(target: Path) -> int:
    """Returns Sphinx's exit status. A warning is an error."""
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "source")
        shutil.copytree(ROOT / "docs", source / "docs")
        unpublished = shutil.ignore_patterns(".*", "source", "submitted", "autograded", "feedback", "*.db")
        shutil.copytree(ROOT / "notebooks", source / "notebooks", ignore=unpublished)
        contents = {"The course": order_of_study(), "Labs": ["notebooks/labs/release/*/*"], "Manual": ["docs/*"]}
        trees = "".join(
            f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n\n" + "\n".join(entries) + "\n```\n"
            for caption, entries in contents.items()
        )
        (source / "index.md").write_text((ROOT / "README.md").read_text(encoding="utf-8") + trees, encoding="utf-8")
        options = ["-W", "--keep-going", "-q", "-c", str(ROOT / "docs"), "-d", str(Path(scratch, "doctrees"))]
        status = build_main([*options, str(source), str(Path(scratch, "html"))])
        for old in target.glob("*"):
            if old.is_file():
                old.unlink()
            elif old.name != "live":  # the browser edition has its own build
                shutil.rmtree(old)
        shutil.copytree(Path(scratch, "html"), target, dirs_exist_ok=True)
    return int(status)


if __name__ == "__main__":
    raise SystemExit(build(ROOT / "site"))
