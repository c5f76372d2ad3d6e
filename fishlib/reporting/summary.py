"""The opening in words: which species persist, whether the start matters, and what is undecided."""

from collections.abc import Iterator, Sequence

from fishlib.display import number, symbol_text
from fishlib.model import Model
from fishlib.reporting.blocks import Block, Heading, Paragraph, Points, Section, Table
from fishlib.reporting.outcomes import Outcome, resting_at
from fishlib.reporting.trials import Trial, grouped, unreached
from fishlib.reporting.wording import DIGITS, counted, doing, listed, state_text, who_persists
from fishlib.steady.results import Equilibria

_MOST_LISTED = 4
_ROUGH_DIGITS = 3  # for values that are read off a run


def outcome_text(model: Model, outcome: Outcome, with_ranges: bool = True) -> str:
    """One outcome as a sentence. The ranges of its swings take a second."""
    if outcome.kind == "undecided":
        return f"Undecided. {outcome.reason}"
    if outcome.kind == "negative":
        falls = doing(model, outcome.names, "falls", "fall")
        return f"{falls} to zero and then below, where the model no longer describes a real stock."
    if outcome.kind == "unbounded":
        return f"{doing(model, outcome.names, 'grows', 'grow')} with no sign of a limit."
    digits = DIGITS if outcome.seen_until is None else _ROUGH_DIGITS
    if outcome.kind == "irregular":
        return f"{who_persists(model, outcome.names, 'in irregular swings that do not repeat (chaos)')}."
    if outcome.kind == "equilibrium":
        values = listed(f"{symbol_text(name)} = {number(outcome.least[name], digits)}" for name in outcome.names)
        return f"{who_persists(model, outcome.names, f'at a steady state, with {values}')}."
    how = "in swings" if outcome.period is None else f"in a cycle of period {number(outcome.period, DIGITS)}"
    if not with_ranges:
        return f"{who_persists(model, outcome.names, how)}."
    ranges = listed(
        f"{symbol_text(name)} stays between {number(outcome.least[name], digits)} and "
        f"{number(outcome.greatest[name], digits)}"
        for name in outcome.names
    )
    return f"{who_persists(model, outcome.names, how)}. In the long run, {ranges}."


def fate_section(model: Model, found: Equilibria, trials: Sequence[Trial]) -> Section:
    """What the runs and the stable equilibria show together, and the table of the runs."""
    groups, missed = grouped(trials), unreached(model, found, trials)
    outcomes = [group[0].outcome for group in groups] + [resting_at(state) for state in missed]
    answer: list[Block]
    if not outcomes:
        answer = [Paragraph(_no_end(model, trials))]
    elif len(outcomes) == 1:
        answer = [Paragraph(outcome_text(model, outcomes[0])), Paragraph(_one_end(groups, len(trials)))]
    elif len(outcomes) > _MOST_LISTED and len({(item.kind, item.names) for item in outcomes}) == 1:
        how = "at a steady state" if outcomes[0].kind == "equilibrium" else "in swings"
        sizes = f"But the start decides the sizes: the {len(trials)} starts that were tried end in {len(groups)} ways."
        answer = [Paragraph(f"{who_persists(model, outcomes[0].names, how)}."), Paragraph(sizes)]
    else:
        counts = [
            f"From {len(group)} of the {len(trials)} starts that were tried, such as {state_text(group[0].start)}"
            for group in groups
        ]
        counts += ["It is stable, but no start that was tried reached it"] * len(missed)
        items = [f"{outcome_text(model, item)} ({count}.)" for item, count in zip(outcomes, counts, strict=True)]
        if len(items) > _MOST_LISTED:
            items = [*items[: _MOST_LISTED - 1], f"There are {len(items) - _MOST_LISTED + 1} more: see the tables."]
        answer = [Paragraph(_several_ends(outcomes)), Points(items)]
    return Section(answer, list(_trial_blocks(model, trials)), list(_doubts(model, trials, outcomes)))


def _no_end(model: Model, trials: Sequence[Trial]) -> str:
    words = "It is not decided which species persist, or whether the start matters."
    if left := [name for name in model.states if all(name in trial.outcome.names for trial in trials)]:
        words += f" When the runs stopped, {doing(model, left, 'was', 'were')} still present in each."
    return words


def _one_end(groups: Sequence[Sequence[Trial]], tried: int) -> str:
    if groups and len(groups[0]) == tried:
        every = "Both" if tried == 2 else f"All {tried}"
        return (
            f"{every} starts that were tried end in this way. "
            "So the start does not seem to matter, but a few runs cannot prove that."
        )
    if groups:
        return f"Of the {tried} starts that were tried, {len(groups[0])} ended in this way. Another end is possible."
    return f"This state is stable, but none of the {tried} starts that were tried was seen to reach it."


def _several_ends(outcomes: Sequence[Outcome]) -> str:
    confirmed = sum(outcome.seen_until is None for outcome in outcomes)
    if confirmed > 1:
        return f"The start matters. {counted(len(outcomes)).capitalize()} different ends were found:"
    return "The start seems to matter, as the runs end differently:"


def _doubts(model: Model, trials: Sequence[Trial], outcomes: Sequence[Outcome]) -> Iterator[str]:
    if undecided := [trial for trial in trials if trial.outcome.kind == "undecided"]:
        yield (
            f"For {len(undecided)} of the {len(trials)} starts that were tried, the end is not known. "
            f"One run starts at {state_text(undecided[0].start)}. {undecided[0].outcome.reason}"
        )
    if lengths := [outcome.seen_until for outcome in outcomes if outcome.seen_until is not None]:
        why = "The rates depend on time, so there are no fixed equilibria. " if model.equations.is_seasonal else ""
        which = "The answer" if len(lengths) == len(outcomes) else "Part of the answer"
        yield f"{why}{which} is read from runs up to t = {number(max(lengths), 3)}. A slower change could be missed."


def equilibrium_doubts(found: Equilibria) -> Iterator[str]:
    """What the list of equilibria leaves open."""
    if undecided := [f"({state_text(item.state)})" for item in found if item.stable is None]:
        places = listed(undecided) if len(undecided) <= _MOST_LISTED else f"{len(undecided)} equilibria"
        yield f"Linearisation does not decide the stability at {places}."
    if limits := [f"({state_text(item.state)})" for item in found.limits if item.stable is None]:
        yield f"A ratio is 0/0 at {listed(limits)}. Runs can end there, and the stability there is not known."
    if found.families:
        yield "There is a whole family of equilibria, whose stability was not examined."
    if not found.complete and not found.limits:
        yield "The equilibria were found by a search, which may have missed some."
    elif len(found.notes) > 1 and not found.complete:  # the first note only names the 0/0 states
        yield "The list of equilibria may not be complete."


def _trial_blocks(model: Model, trials: Sequence[Trial]) -> Iterator[Block]:
    yield Heading("The starts that were tried")
    remarks = ["The starts are spread from rare to plentiful, and no state starts at zero."]
    if model.equations.delayed:
        kept = "Except in a run with the history given above, each" if model.history else "Each"
        remarks.append(f"{kept} state has its first value at all times before t = 0.")
    yield Paragraph(" ".join(remarks))
    yield Table(["Start", "End"], [[state_text(trial.start), outcome_text(model, trial.outcome)] for trial in trials])
