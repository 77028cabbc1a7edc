"""The paper's Figures 5 and 6, from recomputed costs, with the optimum beside them."""

from collections.abc import Mapping

import numpy as np

from experiments.analysis.presentation.labels import term_label
from experiments.report.figures.style import (
    COLOURS,
    PAGE,
    Picture,
    StyledFigure,
    add_legend,
    house_style,
    new_figure,
    picture,
)
from experiments.reproduction.study import Study
from mmproblem.model.plan import COST_TERMS, Plan

_PANELS = {term: term_label(term) for term in COST_TERMS} | {"cost": "total"}
_BAR_COLOURS = (COLOURS[4], COLOURS[0], "#444444")


def paper_figures(study: Study) -> list[Picture]:
    main, optimal = study.with_priority.recomputed, study.with_priority.optimal
    figures = {
        "figure5": {
            "published plan, without priority": study.without_priority.recomputed,
            "published plan, with priority": main,
            "optimal plan, either way": optimal,
        },
        "figure6": {
            "published plan, fixed price": study.fixed_price.recomputed,
            "published plan, uncertain price": main,
            "optimal plan, either way": optimal,
        },
    }
    with house_style():
        return [picture(_costs(plans), stem, "") for stem, plans in figures.items()]


def _costs(plans: Mapping[str, Plan]) -> StyledFigure:
    """A panel per term, each on its own scale: carbon would vanish beside transport."""
    figure = new_figure(2.2, PAGE)
    panels = figure.subplots(1, len(_PANELS), sharey=True)
    tasks = [route.task for route in next(iter(plans.values())).routes]
    rows, thickness = np.arange(len(tasks)), 0.8 / len(plans)
    entries = {}
    for axes, (term, title) in zip(panels, _PANELS.items(), strict=True):
        costs = np.array(
            [[getattr(route, term) for route in plan.routes] for plan in plans.values()]
        )
        for index, (name, own, colour) in enumerate(zip(plans, costs, _BAR_COLOURS, strict=True)):
            places = rows + (index - (len(plans) - 1) / 2) * thickness
            entries[name] = axes.barh(places, own, 0.9 * thickness, color=colour)[0], name
            for place, cost in zip(places, own, strict=True):
                text = f" {cost:,.0f}".replace("-", "−")
                axes.text(max(cost, 0), place, text, fontsize=7, va="center")
        axes.set(title=title.capitalize(), xticks=[], xlim=(min(costs.min(), 0), 1.5 * costs.max()))
        axes.spines["bottom"].set_visible(False)
        axes.spines["left"].set_position("zero")
        axes.tick_params(axis="y", length=0)
    panels[0].set_yticks(rows, tasks)
    panels[0].invert_yaxis()
    figure.supxlabel("Expected cost (yuan); each panel has its own scale", fontsize=8)
    add_legend(figure, list(entries.values()))
    return figure
