"""What a map does not show, and what it may have missed, in words."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from fishlib.compiled import UNDEFINED, compile_function
from fishlib.display import cell
from fishlib.regimes.atlas import Atlas
from fishlib.regimes.plane import Plane
from fishlib.regimes.results import Region

_NEARLY_GONE = (1e-9, 1e-12)  # shares of a steady stock; a loss in proportion to it shrinks between the two
_MOST_PLACES = 4  # named in one note


def notes_on(
    atlas: Atlas, regions: Sequence[Region], disagreements: Sequence[np.ndarray], loose_ends: Sequence[np.ndarray]
) -> Iterator[str]:
    """The doubts first, and then the limits of the method."""
    plane = atlas.plane
    if disagreements:
        yield (
            f"The borders and equilibria() disagree near {_listed(plane, disagreements)}: a border is missing. The "
            "colours around there come from the nearest sample, so do not rely on their outline."
        )
    if loose_ends:
        yield f"A curve could not be followed near {_listed(plane, loose_ends)}, so a border or a point may be missing."
    for region in regions:
        if not region.share:
            yield (
                f'The region "{region.label}" is too thin to draw. Map narrower ranges around '
                f"{cell(region.example).plain} to see it."
            )
    yield from _on_cycles(atlas, regions)
    if names := _states_that_collapse(plane):
        yield (
            f"A run that starts low can take {' or '.join(names)} below zero, as under a fixed quota. That collapse is "
            "no steady state, so the start may matter even where the map is not hatched."
        )
    yield from _on_equilibria(atlas)
    if not disagreements:
        yield (
            "The regions agree with equilibria() at every sample point. A small island that no slice or sample "
            "touches would be missed."
        )


def _listed(plane: Plane, places: Sequence[np.ndarray]) -> str:
    texts = list(dict.fromkeys(map(plane.describe, places)))
    more = f" and {len(texts) - _MOST_PLACES} more places" if len(texts) > _MOST_PLACES else ""
    return "; ".join(texts[:_MOST_PLACES]) + more


def _on_cycles(atlas: Atlas, regions: Sequence[Region]) -> Iterator[str]:
    equations = atlas.plane.model.equations
    hopf = {item.supercritical for item in atlas.stretches if item.is_border and item.locus.kind == "hopf"}
    can_cycle = len(equations.states) > 1 or bool(equations.delayed)
    if any(not region.stable and not region.undecided for region in regions):
        fates = "cycle, move irregularly, " if can_cycle else ""
        yield f"Where no steady state is stable, runs {fates}grow without bound or fall below zero. See long_run."
    if False in hopf:
        yield (
            "Where a Hopf border is subcritical, a stable cycle may coexist with the stable steady state beside it, "
            "so a shock can start lasting swings. The map does not show how far that reaches; cycles does."
        )
    if None in hopf and equations.delayed:
        yield (
            "Under a delay, whether a Hopf border is subcritical is not worked out, and Bautin points are not sought. "
            "A stable cycle may coexist with a stable steady state."
        )
    elif None in hopf:
        yield "Along part of a Hopf border l₁ is zero or undefined, so whether it is subcritical is not decided."
    elif can_cycle and False not in hopf and any(region.stable for region in regions):
        yield "Only steady states are mapped: a cycle may also be stable where a steady state is."


def _states_that_collapse(plane: Plane) -> list[str]:
    """The states that still fall at a finite rate when they are all but gone, beside some stable steady state."""
    equations = plane.model.equations
    rates = compile_function(equations, equations.steady_rhs)
    names = set()
    for place, found in plane.samples.items():
        parameters = plane.parameters(np.array(place))
        for state in (item.state for item in found if item.stable):
            for index, name in enumerate(state):
                with suppress(*UNDEFINED):
                    low, lower = ({**state, name: share * state[name]} for share in _NEARLY_GONE)
                    rate, later = (rates(list(point.values()), parameters)[index] for point in (low, lower))
                    if later < rate / 2 < 0:
                        names.add(name)
    return [name for name in plane.model.states if name in names]


def _on_equilibria(atlas: Atlas) -> Iterator[str]:
    samples = atlas.plane.samples.values()
    if any(found.limits for found in samples):
        yield (
            "Runs may also end where the equations are undefined, as at 0/0. Such states are not mapped; "
            "equilibria() says where they are."
        )
    if any(found.families for found in samples):
        yield "The model has whole curves of equilibria, whose stability is not mapped."
    if any(item.stable is None for found in samples for item in found):
        yield "Linearisation does not decide the stability of some steady states; equilibria() says why."
    if any(not found.complete and not found.limits for found in samples):
        yield "The search for equilibria may have missed some, and with them their regions."
    if not all(track.is_certain for item in atlas.slices for track in item.tracks):
        yield "Some characteristic roots could not be resolved, so a Hopf border may be missing."
