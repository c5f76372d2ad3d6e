"""What the words of a header say, in English or Indonesian: the role of a column, and its unit."""

import re
import unicodedata
from typing import NamedTuple

_YEAR = r"((fishing|calendar|catch) )?(years?|yr|tahun|thn|th|season|musim|periode?|date|tanggal)( ke| penangkapan)?"
_CATCH = r"catch(es)?|landings?|yield|harvest|production|produksi|(hasil )?tangkapan|hasil tangkap|^hasil$"
_EFFORT = r"(fishing )?efforts?|upaya( penangkapan| tangkap(an)?)?|trips?"
_INDEX = r"[cl]pue|cpua|index|indeks|abundance|kelimpahan|catch rate|laju tangkap(an)?|^[cy] per [ef]$"
_FLEET = r"days|hours|hooks|boats|vessels|hari|jam|kapal|perahu|armada"
_MASS = r"t|mt|kt|kg|tons?|tonnes?|lbs?|kuintal|ekor"
_UNIT = rf"((1000|000|ribu|thousand|metric) )?({_MASS}|trips?|unit|{_FLEET})"
_FILLER = r"jumlah|total|annual|number|of|ikan|fish|per|unit|satuan|nilai|volume"
# A column with one of these words is worked out from the data, or counts something else.
_OTHER = (
    r"ln|log|log10|logarit\w*|sqrt|squared?|kuadrat|se|sd|cv|error|variance|residuals?|predicted|fitted|prediksi|dugaan|"
    r"\w?msy|opt\w*|lestari|cumulative|kumulatif|limit|quota|kuota|tac|jtb|power|fpi|change|perubahan|percent\w*|"
    r"persen\w*|price|harga|cost|biaya|revenue|rp|rupiah|idr|usd|eur|by catch|sampingan"
)


class Heading(NamedTuple):
    """The text above a column, and its parts. ``name`` is in lower case, without marks and without the unit."""

    text: str
    name: str
    unit: str


def plain(text: str) -> str:
    """Lower-case words with single spaces. A slash becomes "per"."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return " ".join(re.findall(r"[^\W_]+", text.casefold().replace("/", " per ")))


def heading(parts: list[str]) -> Heading:
    """From the cells of a column's header, top first."""
    text = " ".join(parts)
    brackets = r"[(\[]([^()\[\]]*)[)\]]"
    name = plain(re.sub(brackets, " ", text))
    # The brackets of "Upaya (E)", "Effort (f)" and "Catch per unit effort (CPUE)" hold a symbol.
    units = [unit for unit in re.findall(brackets, text) if not re.fullmatch(r"[A-SU-Zcef]|CPUE|[0-9]|\W*", unit)]
    if units:
        return Heading(text, name or plain(text), units[-1].strip())
    match = re.fullmatch(rf"(.+?)( in| dalam)? ({_UNIT}( per .+)?)", name)
    if match and _has_role(match[1]) and not match[1].endswith(" per"):
        unit = parts[-1] if plain(parts[-1]) == match[3] else match[3].replace(" per ", "/")
        return Heading(text, match[1], unit)
    return Heading(text, name, "")


def role(heading: Heading) -> str | None:
    """One of "year", "catch", "effort" and "index", or "fleet" for a count, as of boats, that may be the effort."""
    name, whole = heading.name, plain(heading.text)
    if re.fullmatch(rf"{_YEAR}( (per )?{_YEAR})?", name):
        return "year"
    is_worked_out = re.search(r"(\^|\*\*) ?2|²|\w ?[*×] ?[^\W\d]|\w x [^\W\d]|^1 ?/", heading.text.split("(")[0])
    if is_worked_out or _has(_OTHER, whole) or re.search("[%$€]", heading.text):
        return None
    is_rate = _has(rf"per (?!(year|yr|tahun|thn|th|annum|{_MASS}|{_CATCH}|{_EFFORT}$)\b)\w+", whole)
    if _has(_INDEX, name) or plain(heading.unit) == "cpue":
        return "index"
    if _has(_CATCH, re.sub(_EFFORT, "", name)):
        if _has("nilai|value", name):
            return None
        if is_rate or _has(rf"per ({_EFFORT})", whole):
            return "index"
        return None if _has(_EFFORT, name) else "catch"
    if _has(_EFFORT, name):
        return None if is_rate or _has(_MASS, whole) else "effort"
    return "fleet" if _has(_FLEET, name) and not is_rate else None


def is_usual(heading: Heading) -> bool:
    """Whether the name holds only words that say its role."""
    return not re.sub(rf"\b({_YEAR}|{_INDEX}|{_CATCH}|{_EFFORT}|{_FILLER})\b", "", heading.name).strip()


def may_index_something_else(heading: Heading) -> bool:
    """Whether the name is an index, but not plainly one of the stock, as with "Indeks musim" and "ENSO index"."""
    of_stock = rf"[cl]pue|cpua|abundance|kelimpahan|biomass?a?|stock|stok|surve[yi]|relati(ve|f)|{_CATCH}"
    is_qualified = bool(re.sub(rf"\b(index|indeks|{_FILLER})\b", "", heading.name).strip())
    return _has("index|indeks", heading.name) and is_qualified and not _has(of_stock, plain(heading.text))


def _has_role(name: str) -> bool:
    return _has(f"{_CATCH}|{_EFFORT}|{_INDEX}", name)


def _has(words: str, text: str) -> bool:
    return bool(re.search(rf"\b({words})\b", text))
