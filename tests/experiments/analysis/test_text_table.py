import io

import pytest
from rich.console import Console

from experiments.analysis.text_table import Section, Table


@pytest.mark.parametrize(("encoding", "stroke"), [("utf-8", "─"), ("cp1252", "-"), ("ascii", "-")])
def test_the_rule_is_drawn_with_a_character_that_the_output_has(encoding, stroke):
    output = io.TextIOWrapper(io.BytesIO(), encoding, errors="backslashreplace")
    table = Table("", ["Name", "Cost"], "lr", [Section("", [["ga", "12"]])])
    Console(file=output, color_system=None).print(table)
    output.seek(0)
    assert output.read().splitlines()[:2] == ["Name  Cost", stroke * 10]
