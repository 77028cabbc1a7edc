"""What users import: it is all there, listed in the reference, and explained."""

import inspect
import re
from importlib import import_module
from importlib.metadata import version

import pytest

from tests.instances import ROOT

PACKAGES = ["mmproblem", "operators", "experiments", "experiments.report"]
# Never shorten this: programs written against release 0.1 import these.
RELEASED = {
    "mmproblem": "InputError InputWarning Instance Plan Plans RoutingProblem constraint "
    "evaluate_plan from_frames from_networkx generate_instance load_instance objective "
    "price_ranges save_instance with_settings",
    "mmproblem.reading": "SETTING_NAMES builtin_names describe digest from_document from_frames "
    "from_networkx line_of load_instance load_yaml read_text save_instance to_document "
    "with_settings",
    "operators": "CAGA AdaptiveMating AdaptiveRates Catastrophe Memetic Moves PriorityRepair "
    "RouletteSelection RouteCrossover RouteMutation RouteSampling RuinRecreate operator "
    "route_toolbox",
    "experiments": "Outcome Results algorithm load_results run solve",
    "experiments.report": "write_report write_trials",
    "experiments.reproduction": "reproduce",
}


@pytest.mark.parametrize("package", RELEASED)
def test_every_released_name_can_be_imported(package):
    names = {}
    exec(f"from {package} import *", names)
    assert set(RELEASED[package].split()) <= set(names)
    assert not any(inspect.ismodule(value) for value in names.values())


@pytest.mark.parametrize("package", PACKAGES)
def test_the_reference_lists_exactly_the_public_names(package):
    page = (ROOT / "docs" / "reference" / "python.md").read_text("utf-8")
    section = page.split(f"\n## {package}\n")[1].split("\n## ")[0]
    listed = re.findall(r"^\| `(\w+)`", section, re.MULTILINE)
    assert sorted(listed) == sorted(import_module(package).__all__)


@pytest.mark.parametrize("package", PACKAGES)
def test_help_explains_every_argument(package):
    module, unexplained = import_module(package), []
    for name in module.__all__:
        thing = getattr(module, name)
        assert thing.__doc__, name
        if not inspect.isclass(thing) or {"__init__", "__new__"} & set(vars(thing)):
            unexplained += [
                f"{name}({argument})"
                for argument in inspect.signature(thing).parameters
                if not re.search(rf"^ +{argument}: \S", thing.__doc__, re.MULTILINE)
            ]
    assert unexplained == []


def test_dir_offers_the_names_that_load_lazily():
    assert all(
        set((module := import_module(name)).__all__) <= set(dir(module)) for name in PACKAGES
    )


def test_the_version_is_the_same_everywhere(command):
    assert command("--version")[:2] == (0, f"mmproblem {version('mmproblem')}\n")
    assert f"\nversion: {version('mmproblem')}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_no_folder_of_code_has_more_than_fifteen_files():
    tops = "mmproblem", "operators", "experiments", "tests"
    folders = {path.parent for top in tops for path in (ROOT / top).rglob("*.py")}
    assert [own for own in folders if sum(path.is_file() for path in own.iterdir()) > 15] == []
