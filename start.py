"""Set up .venv, and open the course in JupyterLab.

    py start.py         on Windows
    python3 start.py    on macOS and Linux

Options that are not listed here go to JupyterLab.
"""

# The Makefile runs this file too. It uses only the standard library, and only syntax that Python 3.6 can read,
# so that an old Python gets as far as the message below.
import argparse
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

TESTED = "3.13"  # the newest Python on which the pinned versions have been tried
IS_WINDOWS = os.name == "nt"
SWITCH = "--use-this-python"
OTHER_PYTHON = f"Install Python {TESTED} from python.org, and run:\n" + (  # Python 2 stops here: use Python 3
    f"    py -{TESTED} start.py {SWITCH}"
    if IS_WINDOWS
    else f"    python{TESTED} start.py {SWITCH}\nor: make lab PYTHON=python{TESTED}"
)

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit(f"The course needs Python 3.11 or later, and this is Python {sys.version.split()[0]}.\n{OTHER_PYTHON}")

ROOT = Path(os.path.abspath(__file__)).parent  # resolve() would turn a mapped drive into a network path
VENV = ROOT / ".venv"
REPLACED = ROOT / ".venv.replaced"  # the old .venv waits here until the new one is complete
PYTHON = VENV / ("Scripts/python.exe" if IS_WINDOWS else "bin/python")
PINS = ROOT / "constraints.txt"
RECIPE = [ROOT / "pyproject.toml", PINS]
# Pinned packages whose wheels are each for one version of Python.
COMPILED = ["hypothesis", "matplotlib", "mypy", "numba", "numpy", "scipy"]
UNPINNED_WARNING = (
    "Warning: the tested versions of NumPy, SciPy or other packages are not available for this Python,\n"
    "so .venv has other versions. The course should work, but the last digits of some results may differ."
)
DESCRIBE = """
import importlib.util, json, os, sys, sysconfig
print(json.dumps({
    "version": "%d.%d" % sys.version_info[:2],
    "identity": os.path.normcase(os.path.realpath(sys.base_prefix)) + sys.version,
    "base": getattr(sys, "_base_executable", sys.executable),
    "packages": sysconfig.get_path("purelib"),
    "has_pip": importlib.util.find_spec("pip") is not None,
}))
"""


class Stop(Exception):
    """Setting up cannot go on. The message says why, and what to do."""


class Interpreter(NamedTuple):
    """What a Python says of itself. In a virtual environment, ``base`` is the Python that made it."""

    version: str
    identity: str
    base: str
    packages: str
    has_pip: bool


def say(message: str) -> None:
    """Print to stderr, which can show any folder's name in any encoding."""
    print(message, file=sys.stderr, flush=True)


def run(*command: str | Path) -> subprocess.CompletedProcess[str]:
    """Run a command in the course's folder, and keep what it prints."""
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, errors="replace")


def describe(python: str | Path) -> Interpreter | None:
    """Ask a Python about itself. None means that it does not run."""
    try:
        return Interpreter(**json.loads(run(python, "-I", "-c", DESCRIBE).stdout.splitlines()[-1]))
    except (OSError, ValueError, IndexError):
        return None


# Looking at .venv


def check_is_ours(folder: Path) -> None:
    """Stop unless the folder is absent, holds no file, or is a virtual environment."""
    if not os.path.lexists(folder) or (folder / "pyvenv.cfg").is_file():
        return
    if not folder.is_dir() or not all(path.is_dir() for path in folder.rglob("*")):
        raise Stop(f"{folder} is not a virtual environment, so it was left as it is.\nRename it, and try again.")


def has_moved() -> bool:
    """A virtual environment's commands hold its full path, so a moved or copied one runs the wrong code."""
    settings = (VENV / "pyvenv.cfg").read_text("utf-8", errors="replace")
    made_at = re.search(r'(?m)^command = .*? -m venv(?: --prompt=".*?"| --\S+)* (.+)$', settings)
    return made_at is not None and not (os.path.exists(made_at[1]) and VENV.samefile(made_at[1]))


def reason_to_make(present: Interpreter | None, wanted: Interpreter) -> str:
    """Why a new .venv is needed, or "" if the present one will do."""
    if not (VENV / "pyvenv.cfg").exists():
        return "There is no .venv yet."
    if present is None:
        return "The Python that made .venv does not run any more."
    if not present.has_pip:
        return ".venv has no pip: it was not finished, or its Python has changed."
    if present.identity != wanted.identity:
        return f".venv was made with another Python ({present.base})."
    if has_moved():
        return "The course's folder was moved or copied."
    return ""


# Making .venv


def remove(folder: Path) -> None:
    """Delete a virtual environment. Its pyvenv.cfg goes last, so that a half-deleted one is still known as one."""
    if not folder.exists():
        return
    for path in sorted(folder.iterdir(), key=lambda path: path.name == "pyvenv.cfg"):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
    folder.rmdir()


def settle_replacement() -> None:
    """Keep the new .venv if something was installed in it to the end. If not, put the old one back."""
    if not REPLACED.exists():
        return
    check_is_ours(REPLACED)
    if any(VENV.glob("has-*")):
        remove(REPLACED)
    else:
        remove(VENV)
        REPLACED.rename(VENV)
        say("The earlier .venv was put back.")


def make_venv(python: Interpreter) -> None:
    """Make an empty .venv, or leave none at all."""
    done = run(python.base, "-m", "venv", VENV)
    if done.returncode == 0:
        return
    remove(VENV)
    if run(python.base, "-c", "import ensurepip, venv").returncode != 0:
        raise Stop(
            f"Python {python.version} cannot make .venv, because its module venv or ensurepip is missing.\n"
            f"On Ubuntu or Debian, run this and then try again:\n    sudo apt install python{python.version}-venv"
        )
    raise Stop(
        f"{done.stdout}{done.stderr}\nPython could not make .venv. The lines above say why.\n"
        "Check that the disk is not full, and that you may write files and run programs in this folder."
    )


def make_and_install(python: Interpreter, extras: list[str]) -> None:
    """Make a new .venv. Only a complete install shows that a Python is usable, so the old one is kept until then."""
    if VENV.is_symlink():
        raise Stop(f"{VENV} is a link, so it was left as it is.\nRemove the link, and try again.")
    if VENV.exists():
        VENV.rename(REPLACED)
    try:
        make_venv(python)
        install(extras)
    finally:
        settle_replacement()


# Installing


def stamp(extra: str) -> Path:
    """The file that says that an extra of pyproject.toml is installed."""
    return VENV / f"has-{extra}"


def fingerprint() -> str:
    """Changes when the list of packages does."""
    return hashlib.sha256(b"".join(path.read_bytes() for path in RECIPE)).hexdigest()


def is_installed(extra: str) -> bool:
    """An empty stamp comes from `touch` in an earlier Makefile, and counts by its date."""
    if not stamp(extra).exists():
        return False
    written = stamp(extra).read_text("utf-8")
    if written:
        return written.startswith(fingerprint())
    return all(stamp(extra).stat().st_mtime >= path.stat().st_mtime for path in RECIPE)


def forget_half_installed(python: Interpreter) -> None:
    """pip trusts any package that has a record, but the record's INSTALLER file is written only near the end."""
    for record in Path(python.packages).glob("*.dist-info"):
        if not (record / "INSTALLER").exists():
            shutil.rmtree(record)


def pip_install(extras: list[str], pins: Path) -> str:
    """Install from wheels, since building SciPy takes an hour and a compiler. Returns what went wrong, or ""."""
    # Some of the benchmark's rivals come only as source.
    wheels_only = ",".join([*COMPILED, "llvmlite", "symengine"]) if "bench" in extras else ":all:"
    options = ["--quiet", "--no-input", "--disable-pip-version-check", "--prefer-binary", "--only-binary", wheels_only]
    course = f".[{','.join(extras)}]"
    done = run(PYTHON, "-m", "pip", "install", *options, "--constraint", pins, "--editable", course)
    return "" if done.returncode == 0 else f"{done.stdout}{done.stderr}".strip() or "pip was stopped."


def is_offline(failure: str) -> bool:
    """Without a network pip also says that it found no version, so this is asked first."""
    return bool(re.search(r"Retrying|Could not fetch URL|ConnectionError|ProxyError|SSLError|timed out", failure))


def lacks_wheel(failure: str) -> bool:
    """Whether pip failed because a package is not offered for this Python."""
    is_missing = re.search(r"No matching distribution|ResolutionImpossible|requires a different Python", failure)
    # A package index that refuses everything fails earlier, at the tool that builds the course itself.
    return bool(is_missing) and not is_offline(failure) and "build dependencies" not in failure


def pip_install_unpinned(extras: list[str]) -> str:
    """Free only the compiled packages. SymPy's pin stays, so that formulas print as they do in the lessons."""
    kept = [line for line in PINS.read_text("utf-8").splitlines() if line.split("==")[0] not in COMPILED]
    with tempfile.TemporaryDirectory() as folder:
        pins = Path(folder) / PINS.name
        pins.write_text("\n".join(kept), "utf-8")
        return pip_install(extras, pins)


def advice(failure: str, python: Interpreter) -> str:
    """What to do about a failure of pip."""
    if lacks_wheel(failure):
        return f"A package that the course needs has no ready-made wheel for Python {python.version}.\n{OTHER_PYTHON}"
    if is_offline(failure) or "build dependencies" in failure:
        return "The packages could not be downloaded. Check your internet connection or proxy, and try again."
    if "long path" in failure.lower():
        return "A file's path is too long for Windows. Move the course to a folder with a short path, and try again."
    return "The packages could not be installed. The lines above say why. It is safe to try again."


def install(extras: list[str]) -> None:
    """Install the extras that .venv lacks. Their stamps are written last, so an interrupted install is repeated."""
    missing = [extra for extra in extras if not is_installed(extra)]
    if not missing:
        return
    python = describe(PYTHON)
    if python is None:
        raise Stop(f"{PYTHON} does not run. This computer may not allow programs in this folder.")
    say(f"Installing the packages for: {', '.join(missing)}. This needs the internet, and can take a few minutes.")
    forget_half_installed(python)
    note = fingerprint()
    failure = pip_install(missing, PINS)
    if lacks_wheel(failure):
        say(f"Some tested versions have no wheel for Python {python.version}. Trying other versions.")
        note += " unpinned"
        failure = pip_install_unpinned(missing)
    if failure:
        raise Stop(f"{failure}\n\n{advice(failure, python)}")
    for extra in missing:
        stamp(extra).write_text(note, "utf-8")


# The whole


def try_to_lock(descriptor: int) -> bool:
    """False if another process holds the lock. The system frees it when that process ends, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            os.lseek(descriptor, 2**30, os.SEEK_SET)  # far past the end, since locked bytes cannot be read
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:  # some network drives have no locks
        pass
    return True


@contextmanager
def alone() -> Iterator[None]:
    """A second start must not take the first one's unfinished .venv for a broken one."""
    with open(ROOT / "start.py", "rb") as file:
        if not try_to_lock(file.fileno()):
            say("Another window is setting up .venv. Waiting for it to finish.")
            while not try_to_lock(file.fileno()):
                time.sleep(0.2)
        yield


def set_up(extras: list[str], must_use_this_python: bool) -> None:
    """Leave a working .venv that holds these extras."""
    check_is_ours(VENV)
    settle_replacement()
    this, present = describe(sys.executable), describe(PYTHON)
    if this is None:
        raise Stop(f"This Python cannot start other programs.\n{OTHER_PYTHON}")
    wanted = present if present and present.has_pip and not must_use_this_python else this
    if wanted.identity != this.identity:
        say(f"Keeping .venv's own Python {wanted.version}. To change to Python {this.version}, add {SWITCH}.")
    reason = reason_to_make(present, wanted)
    if reason:
        say(f"{reason}\nMaking .venv with Python {wanted.version} ({wanted.base}).")
        make_and_install(wanted, extras)
    else:
        install(extras)
    if any(stamp(extra).read_text("utf-8").endswith("unpinned") for extra in extras):
        say(UNPINNED_WARNING)


def open_lab(options: list[str]) -> int:
    """Run JupyterLab on the notebooks, and return its exit status."""
    with subprocess.Popen([str(PYTHON), "-m", "fishlib", "lab", "notebooks", *options], cwd=ROOT) as server:
        while True:
            try:
                return server.wait()
            except KeyboardInterrupt:  # JupyterLab gets it too, and asks whether to shut down
                continue


def parse(arguments: list[str]) -> tuple[argparse.Namespace, list[str]]:
    """Our own options, and those for JupyterLab."""
    import tomllib  # not at the top, as an old Python does not have it

    extras = list(tomllib.loads(RECIPE[0].read_text("utf-8"))["project"]["optional-dependencies"])
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=layout, allow_abbrev=False)
    parser.add_argument("--install", nargs="+", choices=extras, help="install these extras, and do not open JupyterLab")
    parser.add_argument(SWITCH, action="store_true", help="make .venv again if another Python made it")
    options, for_jupyter = parser.parse_known_args(arguments)
    if options.install and for_jupyter:
        parser.error(f"unrecognized arguments: {' '.join(for_jupyter)}")
    return options, for_jupyter


def main(arguments: list[str]) -> int:
    """Run the command, and return its exit status."""
    try:
        if not all(path.is_file() for path in RECIPE):
            raise Stop("start.py needs the rest of the course beside it. If you have a ZIP file, extract all of it.")
        options, for_jupyter = parse(arguments)
        with alone():
            set_up(options.install or ["lab"], options.use_this_python)
        return 0 if options.install else open_lab(for_jupyter)
    except Stop as stop:
        say(str(stop))
    except OSError as error:
        say(f"{error}\nClose JupyterLab if it is open, check that you may write in {ROOT}, and try again.")
    except KeyboardInterrupt:
        say("\nStopped before the end. Run the same command again to finish.")
        return 130
    return 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
