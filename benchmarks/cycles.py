"""The milkfish cycles from their Hopf point to k = 4, by us and by AUTO-07p. The result is the period there."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from scipy.integrate import solve_ivp

import fishlib as fl

Call = Callable[[], float]
AUTO_OBJECTS = Path("/usr/lib/auto-07p/lib")  # where Debian's auto-07p puts them
_EQUATIONS = """
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  double precision u(2), par(*), f(2)
  f(1) = 2.09d0*u(1)*(1 - u(1)/par(1)) - 0.5d0*u(1)*u(2)/(0.9d0 + u(1)) - 0.003d0*u(1)
  f(2) = u(2)*(u(1)/(0.9d0 + u(1)) - 0.53d0)
end
subroutine stpnt(ndim, u, par, t)
  double precision u(2), par(*)
  par(1) = 1.5d0
  u(1) = 0.9d0*0.53d0/0.47d0
  u(2) = (2.09d0*(1 - u(1)/par(1)) - 0.003d0)*(0.9d0 + u(1))/0.5d0
end
""" + "".join(f"subroutine {name}\nend\n" for name in ("bcnd", "icnd", "fopt", "pvls"))
_SETTINGS = "NDIM=2, NTST=40, NCOL=4, DS=0.05, DSMAX=0.5, EPSL=1e-8, EPSU=1e-8, NMX=500, NPR=500, UZSTOP={1: 4.0}\n"


def ours() -> Call:
    model = fl.paper("milkfish")
    return lambda: fl.cycles(model, "k", (1.5, 4)).at(4)[0].period


def auto() -> Call:
    """The first call compiles. AUTO is given the equilibrium at k = 1.5, and is run without its Python shell."""
    folder = tempfile.TemporaryDirectory()

    def run(*command: Any) -> str:
        one_thread = {**os.environ, "OMP_NUM_THREADS": "1"}  # more only slow so small a problem
        return subprocess.run(
            command, cwd=folder.name, env=one_thread, check=True, capture_output=True, text=True
        ).stdout

    def period() -> float:
        path = Path(folder.name)
        if not (path / "pond").exists():
            (path / "pond.f90").write_text(_EQUATIONS)
            run("gfortran", "-O", "-fopenmp", "pond.f90", *sorted(AUTO_OBJECTS.glob("*.o")), "-o", "pond")
        (path / "fort.2").write_text(f"{_SETTINGS}IPS=1, IRS=0, ICP=[1]\n")
        label = next(line.split()[3] for line in run("./pond").splitlines() if " HB " in line)
        (path / "fort.8").replace(path / "fort.3")
        (path / "fort.2").write_text(f"{_SETTINGS}IPS=2, IRS={label}, ICP=[1, 11]\n")
        run("./pond")
        return float((path / "fort.7").read_text().split()[-1])

    return period


def peer() -> dict[str, Callable[[], Call]]:
    """AUTO, if it and a compiler are installed."""
    return {"AUTO-07p": auto} if AUTO_OBJECTS.is_dir() and shutil.which("gfortran") else {}


def reference() -> float:
    """The time between the last two rises of a long run through x = 1."""

    def rates(t: float, u: Any) -> list[float]:
        x, y = u
        return [2.09 * x * (1 - x / 4) - 0.5 * x * y / (0.9 + x) - 0.003 * x, y * (x / (0.9 + x) - 0.53)]

    crossings = solve_ivp(
        rates, (0, 300), [2, 3], "DOP853", rtol=1e-13, atol=1e-13, events=lambda t, u: u[0] - 1
    ).t_events[0]
    return float(crossings[-1] - crossings[-3])
