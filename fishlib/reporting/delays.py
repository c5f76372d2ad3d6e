"""The report's critical delays."""

from collections.abc import Iterator

from fishlib.delay.crossings import Crossings, affordable_range, critical_delays
from fishlib.display import number, symbol_text
from fishlib.model import Model
from fishlib.reporting.blocks import Block, Heading, Paragraph, Section, Table
from fishlib.reporting.numbers import MOST_DETAILED
from fishlib.reporting.wording import DIGITS, state_text
from fishlib.steady.results import Equilibria, Equilibrium


def delay_section(model: Model, found: Equilibria, up_to: float) -> Section:
    """The critical values of each delay at each equilibrium."""
    section = Section(body=[Heading("Critical delays")])
    names = sorted(symbol.name for symbol in model.equations.lags.free_symbols)
    for name in names:
        for index, item in enumerate(found[:MOST_DETAILED], 1):
            section += _for_one(model, index, item, name, up_to)
    if not (names and found):
        section.body.append(Paragraph("There is no equilibrium, or no delay with a name, to vary."))
    return section


def _for_one(model: Model, index: int, item: Equilibrium, name: str, up_to: float) -> Section:
    reach, answer = up_to, []
    try:
        reach = affordable_range(model, item, name, up_to)
        crossings = critical_delays(model, item, name, reach)
        blocks = list(_crossing_table(crossings))
        answer = _nearest_change(item, name, float(model.values[name]), crossings)
    except ValueError as error:
        blocks = [Paragraph(f"Left out: {error}")]
    if reach < up_to:
        blocks.append(
            Paragraph("Longer delays were not examined, as their roots are many. Use critical_delays for those.")
        )
    heading = Heading(f"Equilibrium {index}, as {symbol_text(name)} grows from 0 to {number(reach)}", 3)
    return Section(answer, [heading, *blocks])


def _nearest_change(item: Equilibrium, name: str, delay: float, crossings: Crossings) -> list[Block]:
    """The next delay at which a stable state is lost, or the last at which an unstable one was."""
    losses = [crossing.delay for crossing in crossings if crossing.direction > 0 and crossing.unstable_after == 2]
    nearest = None
    if item.stable:
        nearest = min((value for value in losses if value > delay), default=None)
    elif item.stable is False:
        nearest = max((value for value in losses if value <= delay), default=None)
    if nearest is None:
        return []
    return [
        Paragraph(
            f"The delay {symbol_text(name)} is {number(delay, DIGITS)}. The steady state {state_text(item.state)} "
            f"loses its stability as this delay grows past {number(nearest, DIGITS)}."
        )
    ]


def _crossing_table(crossings: Crossings) -> Iterator[Block]:
    rows = [[number(c.delay, 8), number(c.frequency, 8), c.unstable_after] for c in crossings[:8]]
    yield Table(["Delay", "Frequency", "Unstable roots after"], rows) if rows else Paragraph("No crossing was found.")
    more = [f"There are {len(crossings) - 8} more."] if len(crossings) > 8 else []
    if remarks := [*more, *crossings.notes]:
        yield Paragraph(" ".join(remarks))
