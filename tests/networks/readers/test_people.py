import polars as pl
import pytest
import xlsxwriter

from sweep.errors import InputError
from sweep.networks.build import build
from sweep.networks.spec import NetworkSpec
from tests.networks.readers.support import attribute, read, said, ties_of

AGES = {1: 34, 2: 5.5, 3: 70}


@pytest.fixture
def attach(load, saved):
    def with_people(text, network="1 2\n2 3\n", **keys):
        return load(network, people=saved(text, "people.csv"), **keys)

    return with_people


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("id,age\n3,70\n1,34\n2,5.5\n", {}),
        ("AGE ;Person ID\n34;1\n5,5;2\n70;3\n;\n", {}),
        ("Name,Id,Age\nx,1,34\ny,2,5.5\nz,3,70\n", {}),
        ("pupil,age\n1.0,34\n2.0,5.5\n3.0,70\n", {}),
        ("Ward 3\nName,the ward\n\nid,age\n1,34\n2,5.5\n3,70\n", {}),
        ("Ward 3\nRows,3\n\nid,age\n1,34\n2,5.5\n3,70\nTotal,many\n", {}),
        ("id,age\nnumber,years\n1,34\n2,5.5\n3,70\n", {}),
        ("# id age\n1 34\n2 5.5\n3 70\n3 70\n", {}),
        ("# pupil, age\n1,34\n2,5.5\n3,70\n", {}),
        ("% Columns: Index Age\n1 34\n2 5.5\n3 70\n", {}),
        ("pupil,age,2019\n1,34,0\n2,5.5,1\n3,70,1\n", {}),
        ("id,age,study_id\n901,34,1\n902,5.5,2\n3,70,3\n", {}),
        ("1\t34\n2\t5.5\n3\t70\n", {"people_columns": ["id", "age"]}),
        ("34\t1\n5.5\t2\n70\t3\n", {"people_columns": ["age", "id"]}),
        ("id,age,badge\n3,34,1\n1,5.5,2\n2,70,3\n", {"people_columns": {"id": "badge"}}),
    ],
)
def test_ways_to_write_a_table(attach, text, keys):
    assert attribute(attach(text, **keys), "age") == AGES


def test_a_headerless_table_gets_numbered_names(attach):
    reading = attach("zz\t5B\tM\n1\t5B\tM\n2\t3A\tF\n")
    assert attribute(reading, "column_2") == {1: "5B", 2: "3A"}
    assert 'people_columns = ["id", "column_2", "column_3"]' in said(reading)


def test_types_and_missing_values(attach):
    reading = attach(
        "id,age,land,odd,ill,home\n"
        "1,NA,NA,1,TRUE,12345678901234567\n2,,FR,2,false,12345678901234568\n3,7,,about 3,,\n"
    )
    assert attribute(reading, "age") == {3: 7}
    assert attribute(reading, "land") == {1: "NA", 2: "FR"}
    assert attribute(reading, "ill") == {1: 1, 2: 0}
    assert len(set(attribute(reading, "home").values())) == 2
    assert 'odd is text, since "about 3" on line 4' in said(reading)
    assert "age has no value in 2 rows" in said(reading)


def test_ids_that_do_not_match_are_counted_and_shown(attach):
    reading = attach("id,age\n1,34\n002,5\n9,1\n")
    assert (reading.counts["ids_not_in_network"], reading.counts["people_not_in_table"]) == (2, 2)
    assert all(words in said(reading) for words in ('"002", "9"', '"2", "3"', "leading zeros"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,age\n", "no people"),
        ("id,age\n7,1\n8,2\n", "none of its ids"),
        ("id,locker\n7,1\n8,2\n9,3\n", '\n *people_columns = { id = "locker" }'),
        ("id,age\n1,30\n2,40\n1,31\n", 'line 4: "1" is also on line 2'),
        ("id,age\n1,30\n,40\n", "line 3: the id is missing"),
        ("id,age\n0,30\n1,40\n2,50\n", "another's row"),
        ("id,age,Age\n1,2,3\n", "two columns are named"),
        ("age,group\n30,a\n2,b\n50,c\n", "does not say which column"),
        ("*Vertices 2\n", "it is a network"),
    ],
)
def test_refusals(attach, text, words):
    with pytest.raises(InputError, match=f"people.csv.*{words}"):
        attach(text)


def test_a_generated_network_has_labels_from_zero(tmp_path):
    path = tmp_path / "people.parquet"
    pl.DataFrame({"id": [2, 0, 1], "age": [20, 0, 10]}).write_parquet(path)
    (reading,) = build(NetworkSpec(generator="complete", nodes=3, people=path), seed=1)
    assert attribute(reading, "age") == {0: 0, 1: 10, 2: 20}


def test_one_workbook_holds_both_tables(tmp_path):
    path = tmp_path / "ward.xlsx"
    sheets = {
        "people": [("id", "age"), *AGES.items()],
        "ties": [("Ward 3",), (), (None, "from", "to"), (None, 1, 2), (None, 2, 3)],
    }
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    reading = read(file=path, people=path)
    assert ties_of(reading) == {(1, 2): None, (2, 3): None}
    assert attribute(reading, "age") == AGES
