"""Runs from several starts, to see whether they end alike."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from fishlib.model import Model
from fishlib.reporting.outcomes import Outcome, follow, resting_at
from fishlib.steady.results import Equilibria

# Times the usual sizes of the even and the odd states: rare, plentiful, the two mixed, and middling. They differ a
# little, since in a symmetric model equal starts would stay equal and end on a saddle.
_PATTERNS = ((0.05, 0.07), (1.5, 1.3), (0.05, 1.3), (1.5, 0.07), (0.47, 0.56))
_MOST_SLOW = 2  # runs that never settle cost the most, and more of them would tell little
_NUDGE = 0.01  # off a stable equilibrium, as a share of each state's size
_MOST_NUDGED = 4


@dataclass(frozen=True)
class Trial:
    """One run. Its model differs from the report's only in having no history."""

    model: Model
    start: Mapping[str, float]
    outcome: Outcome


def try_starts(model: Model, found: Equilibria, first: Mapping[str, float]) -> list[Trial]:
    """Follow the first start, then others far from it, and then one beside each stable state that none reached.

    A state that the first start has at zero would often stay there, so such a start is not among the trials.
    """
    trials = [Trial(model, first, follow(model, found, first))] if all(first.values()) else []
    model = replace(model, history={})
    sizes = _sizes(found, first)
    for start in _spread(sizes):
        if sum(trial.outcome.kind in ("irregular", "undecided") for trial in trials) >= _MOST_SLOW:
            break
        if all(start != trial.start for trial in trials):
            trials.append(Trial(model, start, follow(model, found, start)))
    for state in unreached(model, found, trials)[:_MOST_NUDGED]:
        start = {name: float(f"{value + _NUDGE * (value or sizes[name]):.3g}") for name, value in state.items()}
        trials.append(Trial(model, start, follow(model, found, start)))
    return trials


def unreached(model: Model, found: Equilibria, trials: Sequence[Trial]) -> list[dict[str, float]]:
    """The stable equilibria at which no run ended."""
    stable = [] if model.equations.is_seasonal else [item.state for item in found if item.stable]
    return [state for state in stable if not any(resting_at(state).is_like(trial.outcome) for trial in trials)]


def grouped(trials: Sequence[Trial]) -> list[list[Trial]]:
    """The trials that were decided, by their outcome."""
    groups: list[list[Trial]] = []
    for trial in trials:
        if trial.outcome.kind == "undecided":
            continue
        for group in groups:
            if group[0].outcome.is_like(trial.outcome):
                group.append(trial)
                break
        else:
            groups.append([trial])
    return groups


def _sizes(found: Equilibria, first: Mapping[str, float]) -> dict[str, float]:
    """For each state its largest value at an equilibrium, or else its start."""
    points = [item.state for item in (*found, *found.limits)]
    return {name: max((point[name] for point in points), default=0) or abs(first[name]) or 1.0 for name in first}


def _spread(sizes: Mapping[str, float]) -> Iterator[dict[str, float]]:
    for shares in _PATTERNS:
        yield {name: float(f"{size * shares[index % 2]:.2g}") for index, (name, size) in enumerate(sizes.items())}
