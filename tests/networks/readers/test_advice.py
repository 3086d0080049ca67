"""A table with unknown names may be refused, but a line that can be pasted must be right."""

import re
import tomllib
from collections import Counter
from contextlib import suppress

import networkx as nx
import numpy as np
import pytest

from sweep.errors import InputError
from tests.networks.readers.support import is_graph, pairs_of, said, table


def pasteable(refusal):
    """Each `columns` line of a message that is valid in a study file, as keys."""
    found = []
    for line in re.findall(r"columns = (?:\{.*?\}|\[.*?\])", str(refusal)):
        with suppress(tomllib.TOMLDecodeError):
            found.append(tomllib.loads(line))
    return found


def random_ends(rng, people):
    shape = rng.choice(["mixed", "mixed", "sorted", "log", "loops", "tree", "two kinds"])
    one, other = rng.integers(people, size=(2, people * int(rng.choice([2, 3, 8]))))
    if shape == "tree":
        other = np.arange(1, people)
        return rng.integers(other), other
    if shape == "two kinds":
        return one // 2, people // 2 + 1 + other // 2
    pairs = np.array([one, other])[:, (one != other) | (shape == "loops")]
    if shape == "sorted":
        return np.unique(np.sort(pairs, axis=0), axis=1)
    if shape == "log":
        return rng.permutation(np.repeat(pairs, rng.geometric(0.4, pairs.shape[1]), 1), axis=1)
    return pairs


def random_labels(rng, people):
    numbers = np.arange(people + 2)
    sparse = rng.choice(90_000, people + 2, replace=False) + 1000
    styles = numbers, numbers + 1, numbers + 501, sparse, np.char.add("P", numbers.astype(str))
    return styles[rng.integers(len(styles))]


def decoys(rng, ends, people):
    """Groups of columns that could pass for people."""
    rows = len(ends[0])
    start, ages = np.sort(rng.integers(1, 3 * people, rows)), rng.integers(1, 90, people + 2)
    towns = np.char.add("town", rng.integers(rng.choice([2, 6, 20]), size=people + 2).astype(str))
    days = np.datetime64("2024-01-01") + start
    return [
        [np.arange(1, rows + 1)],
        [np.char.add("REF", rng.permutation(rows).astype(str))],
        [rng.integers(1, rng.choice([4, 11, people, 500]), rows)],
        [20 * rng.geometric(0.2, rows)],
        [rng.random(rows).round(3)],
        [rng.choice(["home", "work", "school"], rows)],
        [days, days + rng.integers(3, size=rows)],
        [start, start + rng.integers(1, 4, rows)],
        [1_700_000_000 + 20 * start, 1_700_000_020 + 20 * start],
        [ages[end] for end in ends],
        [towns[end] for end in ends],
        list(rng.integers(1, 60, (2, rows))),
    ]


def random_table(rng):
    people = int(rng.choice([10, 25, 60, 200]))
    ends, labels = random_ends(rng, people), random_labels(rng, people)
    groups = decoys(rng, ends, people)
    columns = [labels[end] for end in ends]
    truth = {frozenset(map(str, pair)) for pair in zip(*columns, strict=True)}
    for group in rng.choice(len(groups), rng.integers(1, 5), replace=False):
        columns += groups[group]
    header = ["".join(rng.choice(list("bcdfgkqxz"), 6)) for _ in columns]
    rows = zip(*(columns[at].astype(str) for at in rng.permutation(len(columns))), strict=True)
    return "\n".join(map(",".join, [header, *rows])), {pair for pair in truth if len(pair) == 2}


def verdict(load, seed):
    text, truth = random_table(np.random.default_rng(seed))
    try:
        readings = [load(text)]
    except InputError as refusal:
        readings = [load(text, **keys) for keys in pasteable(refusal)]
    found = [pairs_of(reading) for reading in readings]
    return "pattern" if not found else "right" if all(ties == truth for ties in found) else "wrong"


@pytest.mark.parametrize(
    "seeds", [range(100), pytest.param(range(100, 5000), marks=pytest.mark.slow)], ids=len
)
def test_a_line_that_can_be_pasted_gives_the_true_network(load, seeds):
    verdicts = {seed: verdict(load, seed) for seed in seeds}
    assert [seed for seed in seeds if verdicts[seed] == "wrong"] == []
    assert Counter(verdicts.values())["right"] >= len(seeds) / 3


FAMILIES = nx.florentine_families_graph()
TRADE = [(7000 + 13 * at, "2023-05-06", at % 4, *pair) for at, pair in enumerate(FAMILIES.edges)]


def test_columns_that_name_the_same_people_are_offered(load):
    text = table(("deed", "signed", "florins", "lender", "debtor"), *TRADE)
    with pytest.raises(InputError) as refusal:
        load(text)
    assert pasteable(refusal.value) == [{"columns": {"source": "lender", "target": "debtor"}}]


def test_of_two_such_pairs_neither_is_offered(load):
    rng = np.random.default_rng(1)
    pairs = [[f"{kind}{n}" for kind in "pq" for n in rng.choice(30, 2, False)] for _ in range(400)]
    with pytest.raises(InputError) as refusal:
        load(table(("driver", "rider", "pickup", "dropoff"), *pairs))
    assert pasteable(refusal.value) == []


def test_they_are_read_if_their_names_agree_too(load):
    text = table(("deed", "signed", "florins", "lending_house", "owing_house"), *TRADE)
    assert is_graph(load(text), FAMILIES)


@pytest.mark.parametrize(
    "text",
    [
        "deed,florins,seal\n1,40,red\n2,70,green\n",
        "lender,debtor\nMedici,Strozzi\n",
        "1,2,9\n1,2,4\n2,3,7\n1,2,5\n2,3,1\n3,4,8\n3,4,2\n1,4,6\n1,4,11\n2,3,12\n",
        "20,1,2,5\n40,2,1,9\n40,2,3,3\n60,1,3,4\n80,1,3,4\n",
    ],
)
def test_without_evidence_there_is_only_a_pattern(load, text):
    with pytest.raises(InputError, match=r"columns = .*<") as refusal:
        load(text)
    assert pasteable(refusal.value) == []


@pytest.mark.parametrize(
    ("rows", "sign"),
    [
        ([(n, n) for n in range(6)], "no ties at all"),
        ([(n, 50 + n % 2) for n in range(6)], "never overlap"),
        ([(n, n + n % 2) for n in range(6)], "both ends are the same"),
        ([(f"2024-01-0{n}", f"2024-01-0{n + 1}") for n in range(1, 7)], "look like times"),
        (nx.complete_graph(5).edges, "everyone is tied"),
    ],
)
def test_a_reading_with_signs_of_being_wrong_says_so(load, rows, sign):
    assert re.search(f"Check this reading: .*{sign}", said(load(table(("i", "j"), *rows))))


def test_a_list_of_columns_makes_a_doubtful_first_row_a_tie(load):
    reading = load("root,leaf\np1,p2\np2,p3\np3,p4\n", columns=["source", "target"])
    assert reading.network.ties == 4
    assert "the first row counts as a tie" in said(reading)


def test_a_sound_reading_has_no_such_note(load):
    assert "Check" not in said(load(table(("i", "j"), *FAMILIES.edges)))
