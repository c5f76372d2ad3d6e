"""The part of a report that a second varied parameter adds: the map of what is stable."""

from dataclasses import replace

import sympy as sp

from fishlib.display import number, symbol_text
from fishlib.model import Model
from fishlib.regimes.chart import regime_map
from fishlib.regimes.results import Region
from fishlib.reporting.blocks import Block, Heading, Paragraph, Points, Section, Table
from fishlib.reporting.parts import Parts
from fishlib.reporting.pictures import stacked
from fishlib.reporting.thresholds import Attractor, stable_text
from fishlib.reporting.varying import Ranges
from fishlib.reporting.wording import TABLE_DIGITS, listed, state_text

_MOST_LISTED = 6
_POINT_WORDS = {"bogdanov-takens": "Bogdanov-Takens", "bautin": "Bautin"}


def map_section(model: Model, ranges: Ranges, parts: Parts) -> Section:
    """The map, its regions in words, and its special points."""
    names = listed(map(symbol_text, ranges))
    if (chart := parts.attempt(f"The map of {names}", regime_map, model, **ranges, progress=False)) is None:
        return Section(doubts=[f"The map of {names} could not be drawn."])
    sentences = [_region_text(replace(model, comments={}), region) for region in chart.regions]
    if len(sentences) > _MOST_LISTED:
        sentences[_MOST_LISTED - 1 :] = [f"The map has {len(sentences) - _MOST_LISTED + 1} smaller regions too."]
    caption = f"The steady states that are stable, in the plane of {names}. In a hatched region the start matters."
    body: list[Block] = [Heading(f"The map of {names}"), stacked(lambda item, ax: item.plot(ax=ax), [chart], caption)]
    regions = [[region.label, _share(region), state_text(region.example)] for region in chart.regions]
    body.append(Table(["Region", "Share", "For example"], regions))
    if chart.points:
        rows = []
        for point in chart.points:
            values = [number(point.values[name], TABLE_DIGITS) for name in ranges]
            rows.append([_POINT_WORDS.get(point.kind, point.kind), *values, state_text(point.state)])
        body.append(Table(["Point", *map(sp.Symbol, ranges), "State"], rows))
    body += map(Paragraph, chart.notes)
    doubts = (
        ["The map shows only steady states. A cycle may be stable in any of its regions."] if model.states[1:] else []
    )
    if chart.doubts:
        doubts.append(f"The map may be wrong near {state_text(chart.doubts[0])}. See the notes in the report.")
    return Section([Paragraph(f"As {names} vary together:"), Points(sentences)], body, doubts)


def _share(region: Region) -> str:
    return f"{region.share:.0%}" if region.share >= 0.01 else "under 1%"


def _region_text(model: Model, region: Region) -> str:
    stable = [Attractor("equilibrium", present) for present in region.stable]
    words = stable_text(model, stable)
    doubt = " The stability of one state there is undecided." if region.undecided else ""
    return f"On {_share(region)} of the map, as at ({state_text(region.example)}), {words}.{doubt}"
