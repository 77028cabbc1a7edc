import pytest

from mmproblem.errors import InputWarning
from mmproblem.reading import load_instance

HISTORY = (("2024-01-02", 1.0), ("2024-01-31", 3.0))


@pytest.mark.parametrize(
    "history",
    [
        "Date,Open,High,Low,Close,Volume\n2024-01-31,9,9,1,3,70\n2024-01-02,9,9,1,1,80\n",
        "日期,开盘价,收盘价\n2024年1月2日,9,1\n2024年1月31日,9,3\n",
        "date;price\n02.01.2024;1,0\n31.01.2024;3,0\n",
        "date,close\n1/2/2024,1\n1/31/2024,3\n",
        "date,close\n2/1/24,1\n31/1/24,3\n",
        'date,close\n"Jan 2nd, 2024",1\n31-Jan-24,3\n',
        "date,close\n20240102,1\n2024/1/31 15:00,3\n",
        "date,close\n45293,1\n2024-01-31T00:00:00Z,3\n",
        [{"date": day, "close": price} for day, price in HISTORY],
        [list(pair) for pair in HISTORY],
    ],
)
def test_spellings(load, history):
    assert load(carbon={"history": history}).carbon.history == HISTORY


def test_day_and_month_are_never_guessed(load, refusal):
    carbon = {"history": "date,close\n01/02/2024,1\n"}
    assert "date_order" in refusal(carbon=carbon)
    assert load(carbon=carbon, date_order="day_first").carbon.history == (("2024-02-01", 1),)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "is empty"),
        ("2024-02-30,1\n", "row 2: date '2024-02-30' is not a date"),
        ("2024-02-03,-1\n", "row 2: close '-1' is negative"),
        ("2024-02-03,1\n2024/2/3,2\n", "row 3: the date 2024-02-03 repeats"),
    ],
)
def test_refusals(refusal, rows, message):
    assert message in refusal(carbon={"history": "date,close\n" + rows})


def test_a_price_per_tonne_is_queried(load):
    with pytest.warns(InputWarning, match="per tonne"):
        load(carbon={"history": "date,close (EUR/t)\n2024-01-02,70\n"})


def test_an_override_is_found_from_here_and_replaces_the_price(tmp_path, monkeypatch):
    (tmp_path / "prices.csv").write_text("date,close\n2024-01-02,1\n2024-01-31,3\n")
    monkeypatch.chdir(tmp_path)
    with pytest.warns(InputWarning, match="replaces carbon.price"):
        carbon = load_instance("east-china", {"carbon.history": "prices.csv"}).carbon
    assert (carbon.history, carbon.price, carbon.deviation) == (HISTORY, 2, 1)
