import itertools
import random

import polars as pl
import pytest

from sweep.errors import InputError
from sweep.sql import checked_query, columns_in, condition

ROWS = pl.DataFrame(
    {
        "x": [1, 20, 70],
        "y": [5, 20, 100],
        "end": [3, 2, 1],
        "from": [7, 8, 9],
        "kind": ["1 < 2 < 3", "select", "read_csv('f')"],
    }
)


def kept(text):
    return ROWS.filter(condition(text, ROWS.schema, "where"))["x"].to_list()


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("10 < x < 60", [20]),
        ("70>=x>1", [20, 70]),
        ("0 < x < y <= 5", [1]),
        ("x = y = 20", [20]),
        ("NOT 10 < x < 60", [1, 70]),
        ("x = 1 OR -1e+1 < x - 25 < 0 AND y > 0", [1, 20]),
        ("(10 < abs(x) < 60)", [20]),
        ('10 < "x" /* a /* < */ b */ < 60 -- < 3', [20]),
        ("1 < end < 3", [20]),
        ("(from > 7)", [20, 70]),
        ("CASE WHEN 10 < x < 60 THEN 1 ELSE 0 END = 1", [20]),
        ("0 < CASE WHEN x > 1 THEN x ELSE 0 END < 60", [20]),
        ("x BETWEEN 1 AND 20 AND y > 5", [20]),
        ("x < 60 = false", [70]),
        ("(x > 1) = (y > 20)", [1, 70]),
        ("x IS DISTINCT FROM y", [1, 70]),
        ("substring(kind FROM 1 FOR 1) = 's'", [20]),
        ("kind = '1 < 2 < 3'", [1]),
        ("kind IN ('select', 'read_csv(''f'')')", [20, 70]),
    ],
)
def test_a_condition_means_what_it_says(text, rows):
    assert kept(text) == rows


def test_chains_agree_with_python_or_are_refused():
    rng, read = random.Random(1), 0
    rows = pl.DataFrame(list(itertools.product(range(4), repeat=2)), ["x", "y"], orient="row")

    def chain():
        signs = rng.choice([["<", "<="], [">", ">="], ["=="], ["<", ">", "==", "!="]])
        operands = rng.choices(["x", "y", "2", "x + 1", "(y - x)", "-x * 2"], k=rng.randint(1, 3))
        links = "".join(f" {rng.choice(signs)} {operand}" for operand in operands)
        return rng.choice(["{}", "not {}", "({})"]).format(rng.choice("xy") + links)

    for _ in range(200):
        text = f"{chain()} {rng.choice(['and', 'or'])} {chain()}"
        try:
            found = rows.filter(condition(text, rows.schema, "where"))
        except InputError:
            continue
        read += 1
        assert found.to_dicts() == [row for row in rows.to_dicts() if eval(text, {}, row)], text
    assert read > 120


@pytest.mark.parametrize(
    "text", ["10 < x > 5", "x > 1 & x > 60", "x = 1 | x = 20", "0 < x BETWEEN 1 AND 5"]
)
def test_comparisons_that_run_together_are_refused(text):
    for check in (kept, lambda text: checked_query(f"SELECT * FROM t WHERE {text}")):
        with pytest.raises(InputError, match="10 < x AND x < 60"):
            check(text)


def test_a_chain_names_each_column_once():
    assert sorted(columns_in("0 < x < y", "when")) == ["x", "y"]


@pytest.mark.parametrize(
    "text",
    [
        "x IN (SELECT x FROM read_csv('FILE'))",
        "x IN (FROM \"read_csv\"('FILE'))",
        "x IN (from `READ_CSV` /**/ ('FILE'))",
        "x IN (FROM 'FILE')",
        "kind = E'\\'' OR x IN (FROM read_csv('FILE')) OR kind = ''",
        "kind = $$'$$ OR x IN (FROM read_csv('FILE')) -- '",
        "/* /* */ ' */ x IN (FROM read_csv('FILE')) -- '",
        "x IN (WITH t AS (FROM read_csv('FILE')) FROM t)",
        "x IN (VALUES (1))",
    ],
)
def test_a_condition_opens_no_file(tmp_path, text):
    (tmp_path / "f.csv").write_text("x\n1\n")
    with pytest.raises(InputError, match="holds a query"):
        columns_in(text.replace("FILE", str(tmp_path / "f.csv")), "where")


def test_a_hint_in_a_comment_is_only_a_comment():
    assert kept("x = 1 /*! OR x = 20 */") == [1]


@pytest.mark.parametrize(
    ("sql", "values"),
    [
        ("SELECT x FROM t WHERE 10 < x < 60 ORDER BY x", [20]),
        ("SELECT 10 < x < 60 AS x, y FROM t", [False, True, False]),
        ("SELECT x FROM t GROUP BY x HAVING 5 < max(y) < 100 LIMIT 5;", [20]),
        ("WITH u AS (SELECT * FROM t WHERE 1 < t.x <= 70) SELECT min(x) AS x FROM u", [20]),
        (
            "SELECT t.x FROM t JOIN t u ON t.x = u.x LEFT JOIN t v ON u.x = v.x WHERE 1<t.x<60",
            [20],
        ),
    ],
)
def test_chains_in_queries(sql, values):
    assert pl.SQLContext(t=ROWS).execute(checked_query(sql)).collect()["x"].to_list() == values


def test_a_query_without_chains_is_left_as_it_is():
    sql = "SELECT x < 3, y > 2 -- 1 < 2 < 3\nFROM t WHERE kind='a' AND x BETWEEN 1 AND 2"
    assert checked_query(sql) == sql
