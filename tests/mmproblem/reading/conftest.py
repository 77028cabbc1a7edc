import warnings
from pathlib import Path

import pytest
import yaml

from mmproblem.errors import InputError, InputWarning
from mmproblem.reading import load_instance

TINY = {
    "modes": [
        {"mode": "road", "cost": 1, "emissions": 1, "speed": 80},
        {"mode": "rail", "cost": 0.5, "emissions": 0.5, "speed": 60},
    ],
    "links": "from,to,mode,distance,capacity\nA,B,road,100,50\nB,C,rail,120,\n",
    "tasks": "task,origin,destination,volume\nT,A,B,10\n",
}


@pytest.fixture(autouse=True)
def doubts_are_failures():
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        yield


@pytest.fixture
def inputs():
    return Path(__file__).parents[2] / "data" / "inputs"


@pytest.fixture
def load(tmp_path):
    """Load a tiny instance with some entries changed. Bytes or lines of text become a file."""

    def filed(name, value):
        if isinstance(value, dict):
            return {inner: filed(inner, item) for inner, item in value.items()}
        if isinstance(value, bytes) or (isinstance(value, str) and "\n" in value):
            content = value if isinstance(value, bytes) else value.encode()
            (tmp_path / f"{name}.csv").write_bytes(content)
            return f"{name}.csv"
        return value

    def load(**changes):
        document = yaml.safe_dump(filed("", TINY | changes), sort_keys=False)
        (tmp_path / "instance.yaml").write_text(document)
        return load_instance(tmp_path)

    return load


@pytest.fixture
def refusal(load):
    def refusal(**changes):
        with warnings.catch_warnings(), pytest.raises(InputError) as caught:
            warnings.simplefilter("ignore", InputWarning)
            load(**changes)
        return str(caught.value)

    return refusal
