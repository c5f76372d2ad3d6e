"""The `fishlib` command: write the course into a folder and open it; report on a model; make labs, and mark them."""

import argparse
import importlib.util
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn, TextIO

from fishlib.reporting import command as report_command
from fishlib.terminal import printable

FIRST_NOTEBOOK = "00_start_here.ipynb"


def course_folder() -> Path:
    """Where the notebooks are: inside an installed package, or beside it in a checkout."""
    package = Path(__file__).parent
    return package / "course" if (package / "course").is_dir() else package.parent / "notebooks"


def copy_course(target: Path, solutions: bool = False) -> tuple[list[Path], list[Path]]:
    """Write the files that ``target`` lacks. Returns those written, and those kept that differ from the course's."""
    source = course_folder()
    patterns = ["*.ipynb", "primers/*.ipynb", "labs/release/*/*.ipynb"]
    if solutions:
        patterns += ["labs/source/*/*.ipynb", "labs/*.py"]
    written, kept = [], []
    for original in sorted(path for pattern in patterns for path in source.glob(pattern)):
        relative, content = original.relative_to(source), original.read_bytes()
        copy = target / relative
        copy.parent.mkdir(parents=True, exist_ok=True)
        try:
            copy.touch(exist_ok=False)
        except FileExistsError:
            if not copy.is_file() or copy.read_bytes() != content:
                kept.append(relative)
            continue
        try:
            copy.write_bytes(content)
        except BaseException:
            copy.unlink()  # or the next run would take the broken file for the student's own
            raise
        written.append(relative)
    return written, kept


def _say(message: str, stream: TextIO) -> None:
    """Print a message, whose folder name may hold letters that the stream cannot encode."""
    print(printable(message, stream), file=stream)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message, sys.stderr))


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="fishlib", description="A course on harvested fish populations.")
    commands = parser.add_subparsers(dest="command", required=True)
    copy = commands.add_parser("copy", help="write the course into a folder; no file is ever overwritten")
    copy.add_argument("folder", metavar="DIR", type=Path)
    lab = commands.add_parser("lab", help="copy, and open JupyterLab; other options go to JupyterLab")
    lab.add_argument("folder", metavar="DIR", type=Path, nargs="?", default=Path("fish-course"))
    for command in (copy, lab):
        command.add_argument("--solutions", action="store_true", help="add the labs' solutions, for a lecturer")
    report_command.add_options(commands.add_parser("report", help="analyse the model in a file, and write its report"))
    labs = commands.add_parser("labs", help="write a set of labs with other values, and their worked solutions")
    labs.add_argument("folder", metavar="DIR", type=Path, help="a new folder")
    labs.add_argument("--seed", required=True, help="any text; keep it secret, as it gives the solutions too")
    grade = commands.add_parser("grade", help="mark a folder of handed-in labs; it runs the students' code")
    grade.add_argument("folder", metavar="DIR", type=Path, help="the handed-in files, which are never changed")
    grade.add_argument("--out", metavar="DIR", type=Path, default=Path("marks"), help="for the results (marks)")
    grade.add_argument("--seconds", metavar="N", type=_seconds, default=60, help="the time for one cell (60)")
    for command in (labs, grade):
        command.add_argument("--labs", metavar="DIR", type=Path, help="a set of labs to use in place of the course's")
    return parser


def _seconds(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 86400):
        raise argparse.ArgumentTypeError("give a whole number of seconds, from 1 to 86400")
    return int(text)


def _teach(options: argparse.Namespace) -> int:
    """The commands for a lecturer."""
    if importlib.util.find_spec("nbgrader") is None:
        _say("This command needs nbgrader. Add it with: python -m pip install nbgrader", sys.stderr)
        return 1
    from fishlib.teaching.course import CourseError, write_labs
    from fishlib.teaching.marks import TABLE, grade

    def say(message: str) -> None:
        _say("".join(letter if letter.isprintable() else " " for letter in message), sys.stdout)
        sys.stdout.flush()

    folder, labs = options.folder.expanduser(), (options.labs or course_folder() / "labs").expanduser()
    try:
        if options.command == "labs":
            write_labs(labs, folder, options.seed, say)
            say(f"Hand out the notebooks in {folder / 'release'}. The solutions are in {folder / 'source'}.")
        else:
            hand_ins = grade(folder, labs, options.out.expanduser(), options.seconds, say)
            marked = sum(hand_in.notebook is not None for hand_in in hand_ins)
            noted = sum(bool(hand_in.notes) for hand_in in hand_ins)
            say(f"Marked {marked} of {len(hand_ins)} files; {noted} with notes. See {options.out / TABLE}.")
    except (CourseError, OSError, ValueError) as error:
        _say(str(error), sys.stderr)
        return 1
    except KeyboardInterrupt:
        _say("Stopped before the end. Run the same command again to finish.", sys.stderr)
        return 130
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = _parser()
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments and arguments[0] == "report":
        arguments = report_command.joined(arguments)
    options, for_jupyter = parser.parse_known_args(arguments)
    if for_jupyter and options.command != "lab":
        parser.error(f"unrecognized arguments: {' '.join(for_jupyter)}")
    if options.command == "report":
        return report_command.run(options)
    if options.command in ("labs", "grade"):
        return _teach(options)
    folder = options.folder.expanduser()
    try:
        written, kept = copy_course(folder, options.solutions)
    except OSError as error:
        _say(f"Cannot write the course into {folder}: {error.strerror}. Choose another folder.", sys.stderr)
        return 1
    _say(f"Wrote {len(written)} files into {folder}.", sys.stdout)
    for path in kept:
        _say(f"Kept your {path}. For a fresh copy, rename it and run this again.", sys.stdout)
    if options.command == "copy":
        return 0
    if importlib.util.find_spec("jupyterlab") is None:
        _say("JupyterLab is not installed. Add it with: python -m pip install jupyterlab", sys.stderr)
        return 1
    as_root = ["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [sys.executable, "-m", "jupyterlab", f"--LabApp.default_url=/lab/tree/{FIRST_NOTEBOOK}", *as_root]
    with subprocess.Popen([*command, *for_jupyter], cwd=folder) as server:
        while True:
            try:
                return server.wait()
            except KeyboardInterrupt:  # JupyterLab gets it too, and asks whether to shut down
                continue
