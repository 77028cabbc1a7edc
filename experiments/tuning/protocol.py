"""Read a config's `tune:` section: what is tuned, on which instances, and with how much effort."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any

from pydantic import Field

from experiments.algorithms.interface import Parameters, Search
from experiments.design.config import Instances, Source, as_data
from experiments.design.expansion import ContenderSetup, Design, expand
from experiments.tuning.space import Space, default_space, read_domain
from experiments.validation import Checked, validate
from mmproblem.errors import InputError, listed, unknown
from mmproblem.reading import SETTING_NAMES
from mmproblem.reading.limits import MOST_TRIALS
from mmproblem.reading.table_edits import is_table_edit

_LEAST_FINAL_TRIALS = 10


class TuneSection(Checked):
    instances: Annotated[Instances, Field(min_length=1)]
    settings: Annotated[int, Field(ge=2, le=10_000, strict=True)] = 40
    trials: Annotated[int, Field(ge=1, le=1000, strict=True)] = 3
    space: dict[str, Any] = Field(default={})


@dataclass(frozen=True)
class Protocol:
    source: Source
    section: TuneSection
    training: Design  # on the section's instances
    test: Design  # on the config's own
    spaces: dict[str, Space]  # by the name of each algorithm that has something to tune
    notices: list[str]

    @property
    def search_seeds(self) -> range:
        return self._seeds(1, self.section.trials)

    @property
    def final_seeds(self) -> range:
        return self._seeds(2, max(self.section.trials, _LEAST_FINAL_TRIALS))

    @property
    def test_seeds(self) -> range:
        return self._seeds(3, self.source.config.trials)

    def _seeds(self, stage: int, count: int) -> range:
        """Beyond the comparison's seeds, however many trials are added to it later."""
        first = self.source.config.seed + stage * MOST_TRIALS
        return range(first, first + count)


class _TrainingSource(Source):
    def place(self, *steps: str | int) -> str:
        return super().place(*["tune"] * (steps[0] == "instances"), *steps)


def read_protocol(source: Source) -> Protocol:
    section, config = _read_section(source), source.config
    if config.sweep:
        expand(source)  # tuned.yaml keeps the whole sweep, so its mistakes are refused now
    # A change to the instances may not fit those to tune on. A parameter may need some value.
    held = {
        key: values[:1]
        for key, values in config.sweep.items()
        if key not in SETTING_NAMES and not is_table_edit(key)
    }
    test = expand(with_config(source, sweep=held))
    # Start plans are for the config's own instances, and `parameters` are without them.
    entries = [
        {**setup.parameters, "name": setup.contender.name, "algorithm": setup.algorithm}
        for setup in test.setups
    ]
    changed = with_config(test.source, instances=section.instances, algorithms=entries, start=None)
    training = expand(_TrainingSource(**vars(changed)))
    spaces = _spaces(source, section, training)
    return Protocol(
        source, section, training, test, spaces, _notices(training, test, spaces, source)
    )


def with_config(source: Source, **changes: Any) -> Source:
    return replace(source, config=source.config.model_copy(update=changes))


def resolved(design: Design, setup: ContenderSetup, setting: Mapping[str, Any]) -> Parameters:
    """All of an algorithm's parameters under a setting, or an `InputError` if it is invalid."""
    parameters = {**setup.parameters, **setting}
    return replace(design.jobs[0], algorithm=setup.algorithm, parameters=parameters).resolve()[1]


def _read_section(source: Source) -> TuneSection:
    given = source.config.tune or {}
    if not isinstance(given, Mapping) or (
        not given.get("instances") and given.keys() <= TuneSection.model_fields.keys()
    ):
        raise InputError(
            f"{source.place('tune')}name the instances to tune on, because the config's own "
            "instances are kept for the test; for example, write "
            "`tune: {instances: [suite-02, suite-04]}`"
        )
    filled = {key: value for key, value in given.items() if value is not None}
    return validate(TuneSection, filled, "key", lambda steps: source.place("tune", *steps))


def _spaces(source: Source, section: TuneSection, design: Design) -> dict[str, Space]:
    defaults = {setup.contender.name: resolved(design, setup, {}) for setup in design.setups}
    named: dict[str, Space] = {name: {} for name in defaults}
    problems = []
    for key, given in section.space.items():
        owner, _, parameter = key.rpartition(".")
        try:
            if not owner:
                raise InputError("name an algorithm and its parameter, as in caga.population")
            if owner not in named:
                raise InputError(unknown("entry of `algorithms`", owner, named))
            if key in source.config.sweep:
                raise InputError("it is also in `sweep`; remove it from `sweep` or from `space`")
            named[owner][parameter] = read_domain(parameter, as_data(given), defaults[owner])
        except InputError as error:
            place = source.place("tune", "space", key)
            problems += [f"{place}{key}: {problem}" for problem in error.problems]
    if problems:
        raise InputError(*problems)
    spaces = {
        name: space
        for name, setup in zip(defaults, design.setups, strict=True)
        if (space := named[name] or default_space(defaults[name], setup.parameters))
    }
    if not spaces:
        raise InputError(
            f"{source.place('tune')}no algorithm has a parameter to tune; name some under `tune:`, "
            "as in `space: {NAME.population: {low: 10, high: 200}}`"
        )
    return spaces


def _notices(training: Design, test: Design, spaces: dict[str, Space], source: Source) -> list[str]:
    # Another name, path or carbon price does not make another instance.
    notices = [
        f"The tuning instance {own.name} has the links and tasks of the test instance "
        f"{other.name}, so the tuned algorithms will look better there than they are; tune on "
        "other instances"
        for own in training.cases
        for other in test.cases
        if (own.instance.links, own.instance.tasks) == (other.instance.links, other.instance.tasks)
    ]
    for setup in test.setups:
        name, job = setup.contender.name, replace(test.jobs[0], algorithm=setup.algorithm)
        algorithm = job.find_algorithm()
        has_parameters = isinstance(algorithm, Search) and algorithm.parameters.model_fields
        if name not in spaces and has_parameters and setup.algorithm != "random":
            notices.append(
                f"{name} is not tuned; for a fair comparison, name its parameters in `space`"
            )
    if sweep := source.config.sweep:
        notices.append(
            f"Tuning does not sweep {listed([*sweep])}. The instances stay as they are, and each "
            "parameter in `sweep` has its first value. tuned.yaml keeps the sweep"
        )
    return notices
