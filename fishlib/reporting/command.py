"""`fishlib report`: from a model's file to its report, for someone who writes no Python."""

import argparse
import itertools
import math
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from fishlib.errors import ModelError
from fishlib.terminal import printable

# The analyses are imported where they are used, so that the other commands need not wait for them.
if TYPE_CHECKING:
    from fishlib.model import Model

_NUMBER = r"[-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?"
_BETWEEN = r"\s*(?:[:,;]|\.\.(?!\.)|to)\s*|\s+|-"
_RANGE = re.compile(rf"\s*([^\s=:]+)(?:\s*[=:]\s*|\s+)[\[(]?\s*({_NUMBER})(?:{_BETWEEN})({_NUMBER})\s*[\])]?\s*")
_HEAD = 1000  # bytes of a page, within which a report has its signature


def add_options(parser: argparse.ArgumentParser) -> None:
    """The command's arguments."""
    parser.add_argument("model", metavar="MODEL", type=Path, help="a text file with the equations and their values")
    parser.add_argument("-o", "--out", metavar="FILE", type=Path, help="a .html or .tex file (a page beside MODEL)")
    parser.add_argument(
        "--vary", metavar="E=0:36", type=_range, action="append", help="a parameter and its range; twice gives a map"
    )
    parser.add_argument("--objective", metavar="FORMULA", help='what to make greatest, such as "p*q*E*x - c*E"')
    parser.add_argument("--discount", metavar="RATE", type=_amount, help="the objective's discount rate, such as 0.05")
    parser.add_argument("--seconds", metavar="N", type=_amount, default=8.0, help="the time for the algebra (8)")


def joined(arguments: Sequence[str]) -> list[str]:
    """The arguments with each range and formula joined to its option, or argparse would take -1 for an option."""
    rest, result = list(arguments), []
    while rest:
        word = rest.pop(0)
        if word == "--vary" and rest:
            # The longest that makes sense is "E = 0 to 36".
            count = next((n for n in range(1, 6) if _RANGE.fullmatch(_plain_signs(" ".join(rest[:n])))), 1)
            word, rest = f"--vary={' '.join(rest[:count])}", rest[count:]
        elif word == "--objective" and rest and not rest[0].startswith("--"):
            word = f"--objective={rest.pop(0)}"
        result.append(word)
    return result


def _plain_signs(text: str) -> str:
    return text.replace("−", "-").replace("–", "-").strip("'\"")  # the Windows prompt passes single quotes on


def _range(text: str) -> tuple[str, tuple[float, float]]:
    if not (parts := _RANGE.fullmatch(_plain_signs(text))):
        raise argparse.ArgumentTypeError(f"give a name and two numbers, such as E=0:36 or a=-1:2.5, not {text!r:.40}")
    return parts[1], (float(parts[2]), float(parts[3]))


def _amount(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise argparse.ArgumentTypeError(f"give a number, 0 or more, with a point for any decimals, not {text!r:.40}")
    return value


def run(options: argparse.Namespace) -> int:
    """Write the report, print its summary, and return the exit status."""
    from fishlib.reporting.report import report

    path = Path(os.path.expanduser(options.model))
    try:
        vary = _checked_options(options)
        model = _read(path)
        target = _checked_target(path, options.out)
        _check_formula(model, options.objective)
        result = report(
            model,
            vary=vary,
            objective=options.objective,
            discount=options.discount,
            seconds=options.seconds,
            progress=sys.stderr.isatty(),
        )
        try:
            result.save(target)
        except OSError as error:
            _say(result.summary, sys.stdout)  # a full disk should not lose the answer too
            raise ValueError(f"Cannot write {target}: {error.strerror or error}. Choose a file with --out.") from None
    except (ValueError, OSError, RuntimeError) as error:
        _say(str(error), sys.stderr)
        return 1
    except KeyboardInterrupt:
        _say("Stopped before the end. Your model and any earlier report are still there.", sys.stderr)
        return 130
    _say(f"{result.summary}\n\nWrote the report to {target}", sys.stdout)
    return 0


def _checked_options(options: argparse.Namespace) -> dict[str, tuple[float, float]]:
    """The ranges. The messages are those that `report` would give, but in terms of the options."""
    vary = dict(options.vary or [])
    if len(vary) < len(options.vary or []):
        raise ValueError("--vary names the same parameter twice. Give each one range.")
    if options.objective is not None and not vary:
        raise ValueError("--objective needs --vary, to say which effort to choose, as in --vary E=0:36.")
    if options.discount is not None and options.objective is None:
        raise ValueError('--discount needs an objective to discount, as in --objective "p*q*E*x - c*E".')
    return vary


def _read(path: Path) -> "Model":
    from fishlib.model import Model

    try:
        return Model.read(path)
    except OSError as error:
        raise ValueError(f"Cannot read {path}: {error.strerror}.") from None
    except ModelError as error:
        raise ValueError(f"Cannot use the model in {path}.\n{error}") from None


def _check_formula(model: "Model", objective: str | None) -> None:
    """The reader names a line and a column, which would otherwise seem to be in the model's file."""
    try:
        if objective is not None:
            model.expression(objective)
    except ModelError as error:
        raise ValueError(f"Cannot use the formula after --objective.\n{error}") from None


def _checked_target(model: Path, out: Path | None) -> Path:
    """Where to write. It is checked before the long work, and is never the model's own file."""
    from fishlib.reporting.document import SUFFIXES

    if out is None:
        endings = itertools.chain([".html", ".report.html"], (f".report{n}.html" for n in itertools.count(2)))
        return next(path for ending in endings if _is_free(path := model.with_suffix(ending), model))
    target = Path(os.path.expanduser(out))
    if target.exists() and target.samefile(model):
        raise ValueError(f"{target} is the model's own file. Give --out another name.")
    if target.suffix.lower() not in SUFFIXES or target.is_dir():
        raise ValueError(f"Cannot write to {target}. Give --out the name of a file that ends with .html or .tex.")
    if not target.parent.is_dir():
        raise ValueError(f"Cannot write to {target}: the folder {target.parent} does not exist.")
    return target


def _is_free(path: Path, model: Path) -> bool:
    """A file that the user did not name is replaced only if it is an earlier report."""
    from fishlib.reporting.webpage import SIGNATURE

    if not path.exists():
        return True
    if not path.is_file() or path.samefile(model):
        return False
    with open(path, "rb") as file:
        return SIGNATURE.encode() in file.read(_HEAD)


def _say(text: str, stream: TextIO) -> None:
    """Print text from someone's file, with nothing in it that a terminal would obey."""
    shown = "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)
    print(printable(shown, stream), file=stream, flush=True)
