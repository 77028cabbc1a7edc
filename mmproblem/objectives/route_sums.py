"""The terms of formulas that add up along a route, as arrays for the evaluator and the search."""

from functools import lru_cache

import numpy as np

from mmproblem.errors import InputError
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.objectives.columns import Column, by_passage, column_of, passage_facts

COUNTS = {
    "distance": "The sum over tasks of their routes' lengths",
    "transfers": "The number of changes of mode",
    "rejected": "The volume that is not served",
}
PER_TASK = ("distance", "transfers")  # all other route sums grow with the volume
TABLES = ("links", "transfers", "nodes", "modes")
_PER_VOLUME, _PER_TASK = range(2)


@lru_cache(maxsize=8)
def with_route_sums(indexed: IndexedInstance, terms: tuple[str, ...]) -> IndexedInstance:
    """The instance with these terms, such as `distance` or `links.risk`, among a plan's totals."""
    if not terms:
        return indexed
    n_links = len(indexed.links)
    arrays = np.zeros((len(terms), *indexed.network.formula_terms.shape[1:]))
    for array, term in zip(arrays, terms, strict=True):
        if term == "transfers":
            array[n_links:, _PER_TASK] = passage_facts(indexed)[2]
        elif term == "rejected":
            array[-1, _PER_VOLUME] = 1.0
        elif (column := column_behind(indexed, term)).table == "links":
            array[:n_links, _PER_TASK if term == "distance" else _PER_VOLUME] = column.values
        elif column.table == "modes":
            by_link = column.values[indexed.network.links["mode"]]
            array[:n_links, _PER_VOLUME] = by_link * column_behind(indexed, "distance").values
        else:
            array[n_links:, _PER_VOLUME] = by_passage(indexed, column)
    return indexed.with_formula_terms(arrays)


def column_behind(indexed: IndexedInstance, term: str) -> Column:
    instance = indexed.instance
    if term == "distance" and all(link.distance is None for link in instance.links):
        raise InputError(f"{instance.name}: no link has a distance; add that column to `links`")
    table, name = ("links", term) if term == "distance" else term.split(".", 1)
    return column_of(indexed, table, name, None)
