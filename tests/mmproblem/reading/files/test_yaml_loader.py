import pytest

from mmproblem.errors import InputError
from mmproblem.reading import line_of, load_instance, load_yaml, read_text

BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]\n" for n in range(1, 9)
)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "a.yaml").write_text(text, encoding)
        return load_yaml(tmp_path / "a.yaml")

    return read


def test_values_are_what_they_look_like(read):
    values = read("[1:00, 010, NO, 1e-3, 2024-01-31, 0x1F, 1_000, '5', 5, -0.5, true, null]")
    texts = ["1:00", "010", "NO", 0.001, "2024-01-31", "0x1F", "1_000"]
    assert repr(values) == repr([*texts, "5", 5, -0.5, True, None])


def test_anchors_merges_and_utf16(read):
    assert read("a: &a {x: 1, y: 铁}\nb: {<<: *a, x: 2}", "utf-16")["b"] == {"x": 2, "y": "铁"}


def test_lines_of_keys_and_items(read):
    data = read("a: 1\nb:\n  - x\n  - c: 1\n    d: 2\n")
    assert [line_of(data, "b"), line_of(data, "b", 1), line_of(data, "b", 1, "d")] == [2, 4, 5]
    assert [line_of(data, "b", 7), line_of({"b": 1}, "b")] == [2, None]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: the key 'a' repeats line 1"),
        ("a: !!python/name:math.pi ''", "line 1: the tag .* is not allowed"),
        ("a: {cost: 0,28}", "a comma separates '28' from"),
        ("a: &a [*a]", "has no anchor"),
        ("a:\n\tb: 1", "line 2: this is not valid YAML"),
        ("a: 1\nb：2\nc: 3", "line 2: the colon is full-width"),
        ("a：1\nb: 2", "line 1: the colon is full-width"),
        ("a: 1\n---\nb: 2", "line 2: a second document"),
        ("a: \x07", "control character"),
        pytest.param("[" * 40 + "]" * 40, "nesting is over the limit", id="deep"),
        pytest.param("[" * 5000 + "]" * 5000, "nesting", id="deeper"),
        pytest.param(BOMB, "aliases expand to over the limit", id="aliases"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_unquoted_ids_keep_their_spelling(tmp_path):
    (tmp_path / "instance.yaml").write_text(
        "links:\n- {from: 1.10, to: 010, mode: NO, cost: 1e-3, hours: 1:30}\n"
        "tasks:\n- {task: true, origin: 1.10, destination: 010, volume: 1}\n"
    )
    instance = load_instance(tmp_path)
    link = instance.links[0]
    assert (*link[:3], link.cost, link.hours) == ("1.10", "010", "NO", 0.001, 1.5)
    assert instance.tasks[0].name == "true"


def test_a_file_over_the_limit_is_not_read(tmp_path):
    (tmp_path / "plan.json").write_text("x" * 11)
    with pytest.raises(InputError, match="11 bytes is over the limit of 10"):
        read_text(tmp_path / "plan.json", limit=10)
