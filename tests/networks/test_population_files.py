"""Pyramids and matrices, in the forms that people have them. All numbers here are made up."""

import gzip
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import sweep
from sweep.networks.build import build
from sweep.networks.population.bands import Bands
from sweep.networks.population.matrix import read_matrix
from sweep.networks.population.pyramid import read_pyramid
from sweep.networks.population_keys import PyramidFile, TableFile
from sweep.networks.readers.read_log import ReadLog
from sweep.networks.spec import NetworkSpec

pytestmark = pytest.mark.usefixtures("here")

STARTS, SHARES = (0, 5, 20, 65), [0.1, 0.2, 0.45, 0.25]
NAMES = ["0-4", "5-19", "20-64", "65+"]
CONTACTS = np.array([[2, 0.5, 3, 0], [0.25, 7, 4, 1], [1, 1.5, 6, 0.75], [0, 1, 2, 3.5]])


def written(content):
    Path("table.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return "table.csv"


def pyramid(content, **keys):
    return read_pyramid(PyramidFile(file=written(content), **keys), ReadLog("table.csv"))


def matrix(content, like=None, **keys):
    return read_matrix(TableFile(file=written(content), **keys), like, ReadLog("table.csv"))


def csv(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def named(names=NAMES, corner=("age",), contacts=CONTACTS):
    return [[*corner, *names], *([name, *row] for name, row in zip(names, contacts, strict=True))]


@pytest.mark.parametrize(
    "names",
    [
        "0-4|5-19|20-64|65+",
        "0|5|20|65",
        "0.0|5.0|20.0|65.0",
        "00_04|05_19|20_64|65_plus",
        "0 to 4|5 to 19|20 to 64|65 and over",
        "Under 5 years|5 to 19 years|20 to 64 years|65 years and over",
        "Aged 4 years and under|Aged 5 to 19 years|Aged 20 to 64 years|Aged 65 years and over",
        "[0,5)|[5,20)|[20,65)|[65,Inf)",
        "0-5|5-20|20-65|65+",
        "<5|5–19|20–64|≥65",
        "0-4|5-19|20-64|>64",
        "0-4|5-19|20-64|>65",
        "Y_LT5|Y5-19|Y20-64|Y_GE65",
        "X0.4|X5.19|X20.64|X65.",
        "age_0_4|age_5_19|age_20_64|age_65_plus",
    ],
)
def test_names_of_bands(names):
    names = names.split("|")
    read = pyramid(csv(zip(names, [100, 200, 450, 250], strict=True), "\t"))
    assert (read.bands, read.shares.tolist()) == (Bands(STARTS), pytest.approx(SHARES))
    read = matrix(csv(named(names), "\t"))
    assert (read.bands.starts, read.contacts.tolist()) == (STARTS, CONTACTS.tolist())


@pytest.mark.parametrize(
    "content",
    [
        "age,share\n0-4,0.1\n5-19,0.2\n20-64,0.45\n65+,0.25\n",
        "0-4,10%\n5-19,20%\n20-64,45%\n65+,25%\n",
        "Alter;Anteil\r\n0-4;10,0\r\n5-19;20,0\r\n20-64;45,0\r\n65+;25,0\r\n",
        'age,n\n0-4,400\n5-19,800\n20-64,"1,800"\n65+,"1,000"\n',
        "people,age\n25,65+\n45,20-64\n20,5-19\n10,0-4\n",
        "Age,M,F\n0-4,6,4\n5-19,9,11\n20-64,20,25\n65+,10,15\n",
        "Age,Male,Female,Total\n0-4,1,1,10\n5-19,1,1,20\n20-64,2,1,45\n65+,1,2,25\n",
        "sex,age,n\nM,0,6\nM,5,9\nM,20,20\nM,65,10\nF,0,4\nF,5,11\nF,20,25\nF,65,15\n",
        "place,year,age,pop\nX,2020,0,10\nX,2020,5,20\nX,2020,20,45\nX,2020,65,25\n",
        "age_min,age_max,share\n0,4,10\n5,19,20\n20,64,45\n65,120,25\n",
        ",age,n\n0,0-4,10\n1,5-19,20\n2,20-64,45\n3,65+,25\n",
        "Census\n\nAge,2021\nAll ages,100\n0-4,10\n5-19,20\n20-64,45\n65+,25\nSource: made up\n",
        "age,people\nyears,-\n0-4,10\n5-19,20\n20-64,45\n65+,25\nTotal,100\n",
        "place,0-4,5-19,20-64,65+\nX,10,20,45,25\n",
        "0-4,5-19,20-64,65+\n10,20,45,25\n",
        "âge,n\n0-4,10\n5-19,20\n20-64,45\n65+,25\n".encode("cp1252"),
        "age\tn\n0–4\t10\n5–19\t20\n20–64\t45\n65+\t25\n".encode("utf-16"),
        gzip.compress(b"0 10\n5 20\n20 45\n65 25\n", mtime=0),
    ],
    ids=lambda content: ascii(content)[:30],
)
def test_forms_of_a_pyramid(content):
    read = pyramid(content)
    assert (read.bands, read.shares.tolist()) == (Bands(STARTS), pytest.approx(SHARES))


def test_a_pyramid_without_ages_or_with_several_years():
    for content in (
        "10\n20\n45\n25\n",
        "10,20,45,25\n",
        "who,n\nbaby,10\nkid,20\nadult,45\nold,25",
    ):
        assert pyramid(content, bands=STARTS).shares == pytest.approx(SHARES)
    assert pyramid("people\n" + "7\n" * 16).bands == Bands.every(5, 16)
    assert pyramid(csv(enumerate(range(30, 14, -1)))).bands == Bands.every(5, 16)
    assert pyramid(csv((age, 9) for age in range(80))).bands == Bands(tuple(range(80)), 80)
    years = "age,2010,2020\n0-4,1,10\n5-19,2,20\n20-64,3,45\n65+,1,25\n"
    assert pyramid(years, column="2020").shares == pytest.approx(SHARES)


def test_a_band_is_spread_over_its_years():
    years = pyramid("0-9,1\n10-79,7\n80+,2\n").by_year()
    assert years[:80] == pytest.approx(np.full(80, 0.01))
    assert years[80:101].sum() == pytest.approx(0.2)
    assert (np.diff(years[80:102]) < 0).all()


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("0-4,1\n10-14,2\n15+,3\n", 'line 2: the bands "0-4" and "10-14" leave out the ages'),
        ("0-9,1\n5-14,2\n15+,3\n", 'the bands "0-9" and "5-14" overlap'),
        ("age,year,n\n0-4,2010,7\n0-4,2020,2\n5+,2010,3\n5+,2020,4\n", "one place and one year"),
        ("place,age,n\nA,0-4,7\nA,5+,2\nB,0-4,3\nB,5+,4\n", "one place and one year"),
        (csv((age, 900) for age in range(90) if age != 40), '"39" and "41" leave out'),
        ("0-4,1\n05-Sep,2\nOct-14,3\n15-19,4\n20+,5\n", 'line 2: "05-Sep" is a date'),
        ("age,n\nnewborn,7\n5-9,2\n10-14,3\n15+,4\n", '"newborn" is not an age'),
        ("age,n\n0-4,1\n5-9,2\n10+,3\nunknown,4\n", '"unknown" is not an age'),
        ("age,n\n0-4,n/a\n5-9,2\n10+,3\n", 'line 2: "n/a" is not a number'),
        ("0-4,-1\n5-9,2\n10+,3\n", '"-1" is not a number of 0 or more'),
        ("0-4,0\n5+,0\n", "nobody of any age"),
        ("age,2010,2020\n0-4,1,2\n5-9,2,3\n10+,3,5\n", 'column = "2020"'),
        ("10\n20\n45\n25\n", "bands = [0, 18, 65]"),
        (csv([age] for age in range(90)), "no numbers of people"),
        ("age,n\n", "no numbers of people"),
    ],
    ids=lambda text: text[:20],
)
def test_a_wrong_pyramid_is_refused_with_the_cause(content, reason):
    with pytest.raises(sweep.InputError) as refusal:
        pyramid(content)
    assert reason in str(refusal.value)


@pytest.mark.parametrize(
    "rows",
    [
        named(),
        named(corner=[""]),
        named(corner=[]),
        [NAMES, *CONTACTS],
        named()[1:],
        [["Contacts a day"], [], *named(), ["Source: made up"]],
        named(NAMES[::-1], contacts=CONTACTS[::-1, ::-1]),
        [row[::-1] for row in named()],
        [[*row, "Total" if row[0] == "age" else 9] for row in named()] + [["Total", 1, 1, 1, 1, 4]],
        [[at - 1 if at else "", *row] for at, row in enumerate(named())],
    ],
)
def test_forms_of_a_matrix(rows):
    read = matrix(csv(rows))
    assert (read.bands.starts, read.contacts.tolist()) == (STARTS, CONTACTS.tolist())


@pytest.mark.parametrize(("size", "years"), [(16, 5), (85, 1)])
@pytest.mark.parametrize("name", [None, "{}", "X{}", "V{}"])
@pytest.mark.parametrize("has_index", [False, True])
def test_the_size_of_a_matrix_without_ages_tells_its_bands(size, years, name, has_index):
    contacts = np.random.default_rng(0).random((size, size)).round(4)
    header = [[""] * has_index + [name.format(at + 1) for at in range(size)]] if name else []
    read = matrix(csv(header + [[at] * has_index + [*row] for at, row in enumerate(contacts, 1)]))
    assert (read.bands, read.contacts.tolist()) == (Bands.every(years, size), contacts.tolist())


def test_other_bands_come_from_the_pyramid_or_the_study():
    assert matrix(csv(CONTACTS), like=Bands(STARTS)).bands.starts == STARTS
    assert matrix(csv(CONTACTS), Bands.every(5, 4), bands=STARTS).bands.starts == STARTS
    assert matrix("12\n", bands=[0]).contacts.tolist() == [[12]]


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (CONTACTS, "4 bands and does not name their ages"),
        (CONTACTS[:3], "3 rows and 4 columns"),
        (named()[:-1], "3 rows and 4 columns"),
        ([["", "0-9", "10-19", "20-64", "65+"], *named()[1:]], "Give both the same bands"),
        ([[NAMES[at] for at in (1, 0, 2, 3)], *CONTACTS], "out of order"),
        (named(contacts=CONTACTS * 1e4), "would have 122,500 contacts a day"),
        (named(contacts=CONTACTS * 0), "write false"),
        (named(contacts=np.where(CONTACTS == 7, np.nan, CONTACTS)), 'line 3: "nan" is not'),
    ],
)
def test_a_wrong_matrix_is_refused_with_the_cause(rows, reason):
    with pytest.raises(sweep.InputError) as refusal:
        matrix(csv(rows))
    assert reason in str(refusal.value)


def test_sheets_and_parquet():
    with xlsxwriter.Workbook("book.xlsx") as book:
        for name, rows in {"Ages": zip(NAMES, SHARES, strict=True), "Mixing": named()}.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at + 2, 1, row)
    content = Path("book.xlsx").read_bytes()
    assert pyramid(content, sheet="ages").shares == pytest.approx(SHARES)
    assert matrix(content, sheet="Mixing").contacts.tolist() == CONTACTS.tolist()
    with pytest.raises(sweep.InputError, match='sheet = "Ages"'):
        matrix(content)
    with pytest.raises(sweep.InputError, match="Did you mean Mixing"):
        matrix(content, sheet="Mixin")
    with xlsxwriter.Workbook("book.xlsx") as book:
        book.add_worksheet("Read me").write(0, 0, "Made up")
        book.add_worksheet().write_column(0, 0, SHARES)
    assert pyramid(Path("book.xlsx").read_bytes(), bands=STARTS).shares == pytest.approx(SHARES)
    pl.DataFrame({"age": NAMES, "people": SHARES}).write_parquet("ages.parquet")
    assert pyramid(Path("ages.parquet").read_bytes()).shares == pytest.approx(SHARES)


def test_ages_beyond_a_matrix_are_mapped_and_the_user_is_told():
    contacts = {"community": written(csv(named(["20-39", "40-59"], contacts=[[3, 1], [1, 3]])))}
    (reading,) = build(NetworkSpec(generator="population", nodes=500, contacts=contacts), 0)
    layer, ages = reading.network.layers["community"], reading.network.attributes["age"]
    tied = ages[np.concatenate([layer.source, layer.target])]
    assert tied.min() == 20
    assert tied.max() > 80
    assert "starts at age 20" in " ".join(reading.notes)
    assert "ends with 40-59" in " ".join(reading.notes)


CELLS = st.sampled_from(["", "0", "1", "5", "2.5", "0-4", "5+", "age", "Total", "M", "F", "1e999"])


@given(st.lists(st.lists(st.lists(CELLS, max_size=4), max_size=5), min_size=8, max_size=8))
def test_any_table_is_read_or_refused(tables):
    for rows in tables:
        for reader in (pyramid, matrix):
            try:
                assert len(reader(csv(rows)).bands) > 0
            except sweep.InputError as error:
                assert "table.csv" in str(error)  # noqa: PT017
