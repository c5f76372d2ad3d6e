"""Names, numbers and lists as they stand in a sentence."""

from collections.abc import Iterable, Mapping, Sequence

from fishlib.display import cell, number, symbol_text
from fishlib.model import Model

DIGITS = 4  # in a sentence; the tables give more
TABLE_DIGITS = 7  # special points are located to about one part in a million
_LONGEST_MEANING = 24  # a longer comment is a remark, and not a name for the state


def listed(items: Iterable[str]) -> str:
    """As in "x, y and z"."""
    words = list(items)
    return f"{', '.join(words[:-1])} and {words[-1]}" if words[1:] else "".join(words)


def counted(count: int) -> str:
    """A small count as a word, so that it does not run into the value before it."""
    return {2: "two", 3: "three", 4: "four"}.get(count, str(count))


def state_text(state: Mapping[str, float]) -> str:
    """As in "x = 6.5, y = 0.9844"."""
    return cell(state, DIGITS).plain


def named(model: Model, name: str) -> str:
    """A state's name, with what the model's text says of it."""
    meaning = model.comments.get(name, "")
    return f"{symbol_text(name)} ({meaning})" if 0 < len(meaning) <= _LONGEST_MEANING else symbol_text(name)


def doing(model: Model, names: Sequence[str], one: str, several: str) -> str:
    """States with a verb that agrees, as in "x and y persist"."""
    return f"{listed(named(model, name) for name in names)} {several if names[1:] else one}"


def who_persists(model: Model, present: Sequence[str], how: str = "") -> str:
    """As in "x persists at a steady state, and y dies out"."""
    absent = [name for name in model.states if name not in present]
    clauses = []
    if present:
        clauses.append(f"{doing(model, present, 'persists', 'persist')} {how}".strip())
    if absent:
        clauses.append(doing(model, absent, "dies out", "die out"))
    return ", and ".join(clauses)


def distinct_numbers(values: Sequence[float]) -> list[str]:
    """The values, with more digits than usual if that is needed to tell them apart."""
    for digits in range(DIGITS, 13):
        texts = [number(value, digits) for value in values]
        if len(set(texts)) == len(texts):
            break
    return texts
