import bz2
import gzip
import io
import lzma
import zipfile

import pytest
from pydantic import ValidationError

from sweep.errors import InputError
from sweep.networks.spec import NetworkSpec
from sweep.networks.summary import summarize
from tests.networks.readers.support import read, said, ties_of

PATH = {(1, 2): None, (2, 3): None}
WEIGHTED = {(1, 2): 0.5, (2, 3): 1200.0}
NAMES = {("a", "b"): None, ("b", "c"): None}


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 3",
        "  1   2 \n\n 2\t3\n",
        "1\t2\n2 3\n",
        "1\t2\n" * 300 + "2 3\n",
        "1 2\n" * 300 + "2\t3\n",
        "1|2\n2|3\n",
        "1, 2\n2, 3,\n,,\n",
        '"1" , "2"\n"2" , "3"\n',
        "# a remark\n% another\n1 2 # a third\n// a fourth\n2 3\n",
        "```\n1 2\n2 3\n```\n",
        "1 2 {}\n2 3 {}\n",
        "1.0,2.0\n2.0,3.0\n",
        "1.000000000000000000e+00 2.000000000000000000e+00\n2.0e+00 3.0e+00\n",
        "FROMNODEID\tTONODEID\n1\t2\n2\t3\n",
        "id,to,from\n7,2,1\n8,3,2\n",
        ",source,target\n0,1,2\n1,2,3\n",
        '"from" "to"\n"1" 1 2\n"2" 2 3\n',
        "patient,visitor\n1,2\n2,3\n",
        "# ward,user_a,user_b\n9,1,2\n9,2,3\n",
        "source,target\n1,2\nsource,target\n2,3\n",
        "Contacts on the ward, March, first week\n\nsource,target\n1,2\n2,3\n",
        "Exported by,the ward\nRows,2\n\nsource,target\n1,2\n2,3\n",
        "Contacts on the ward in March\n1 2\n2 3\n",
        "Contacts\n1,2\n2,3\n",
        "sep=;\nsource;target\n1;2\n2;3\n",
        'source,target,remark\n1,2,"two\nlines"\n2,3,5\'11" tall\n',
        "source,target,remark\n1,2\n2,3\n",
        "% sym unweighted\n% 2 3 3\n1 2\n2 3\n",
    ],
)
def test_ways_to_write_a_path(load, text):
    assert ties_of(load(text)) == PATH


@pytest.mark.parametrize(
    "text",
    [
        "1 2 0.5\n2 3 1200\n",
        "1 2 0,5\n2 3 1200,0\n",
        "1 2 {'weight': 0.5, 'kind': 'x'}\n2 3 {'kind': 'y', 'weight': np.float64(1200.0)}\n",
        "1;2;0,5\n2;3;1.200,0\n",
        "From;To;Weight (min)\n1;2;0,5\n2;3;1\xa0200\n",
        'source,target,weight\n1,2,0.5\n2,3,"1,200"\n',
        'source,target,weight\n1,2,"0,5"\n2,3,1200\n',
        "weight,target,source\n5e-1,1,2\n1000,2,3\n200,3,2\n",
        "time,i,j,weight\n1,1,2,0.5\n2,2,3,1200\n",
        "1 2 0.5 1700000000\n2 3 1200 1700000020\n",
    ],
)
def test_ways_to_write_weights(load, text):
    assert ties_of(load(text)) == WEIGHTED


@pytest.mark.parametrize(
    ("text", "ties"),
    [
        ("a b\nb c\n", NAMES),
        ("u,v\na,b\nb,c\n", NAMES),
        ("u,v\nv,w\n", {("u", "v"): None, ("v", "w"): None}),
        ("Source,Target\na,b\nb,c\n", NAMES),
        ("node1 node2\nnode3 node4\n", {("node1", "node2"): None, ("node3", "node4"): None}),
        ("node1 node2\nx yy\n", {("x", "yy"): None}),
        ("#1,#2\n#2,#3\n", {("#1", "#2"): None, ("#2", "#3"): None}),
        ("a b\tc d\nc d\te\n", {("a b", "c d"): None, ("c d", "e"): None}),
        ("a, b;c, d\nc, d;e, f\n", {("a, b", "c, d"): None, ("c, d", "e, f"): None}),
        ('"a, b" "c"\n"c" "d, e"\n', {("a, b", "c"): None, ("c", "d, e"): None}),
        ("a b 0,5\nb c 1,5\n", {("a", "b"): 0.5, ("b", "c"): 1.5}),
    ],
)
def test_names_as_labels(load, text, ties):
    assert ties_of(load(text)) == ties


@pytest.mark.parametrize(
    ("cells", "labels"),
    [
        ("10,9\n9,-1", [-1, 9, 10]),
        ("10,007\n9,7", ["007", "7", "9", "10"]),
        ("NA,José\nJose\u0301,null", ["José", "NA", "null"]),
        ("1.1,1.10\n1.1,2.0", ["1.1", "1.10", "2.0"]),
        ("\uff11,2\n1,3", [1, 2, 3]),
        ("1e5,2\n2,3", ["1e5", "2", "3"]),
        ("1e+05,2\n2,100000", [2, 100000]),
        (f"{10**20},{2**63 - 1}\n5,+5", ["+5", "5", str(2**63 - 1), str(10**20)]),
        (f"{10**15},3\n3,{2**63 - 1}", [3, 10**15, 2**63 - 1]),
    ],
)
def test_labels_stay_as_written_and_come_in_order(load, cells, labels):
    assert load(f"source,target\n{cells}").network.labels.tolist() == labels


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no rows"),
        ("source,target\n", "no ties"),
        ("1\n2\n", "only one column"),
        ("source,target,weight\n1,2,1\n\n# x\n2,3,-1\n", "line 5: .* -1, which is negative"),
        ("source,target,weight\n1,2,1\n2,3,\n", "line 3: .* missing"),
        ("source,target,weight\n1,2,1\n2,3,NaN\n", 'line 3: .* "NaN"'),
        ("source,target,weight\n1,2,1\n2,3,inf\n", 'line 3: .* "inf"'),
        ('source,target,weight,x\n1,2,1,"a\nb"\n2,3,n/a,c\n', 'line 4: .* "n/a"'),
        ("source,target,weight\n1,2,1e308\n2,1,1e308\n", "too large"),
        ('source,target,weight\n1,2,"1,200"\n2,3,4\n', "line 2: .* could be 1.2 or 1200"),
        ("source;target;weight\n1;2;1.200\n2;3;950\n", "line 2: .* could be 1.2 or 1200"),
        ("source,target,weight\n1,2,1,5\n2,3,2,5\n", "line 2: .* more cells than the header"),
        ("1,2\n" * 300 + "1,2,3\n", "line 301: it has 3 cells"),
        ("source,target,weight\n1,2,1\nUnchecked,,1\n", "line 3: the target is missing"),
        ("1,2,NA\n2,3,NA\n3,1,0.5\n4,1,NA\n", 'line 1: .* "NA"'),
        ("1,2\n3,\n4,5\n", "line 2: the target is missing"),
        ("source,target\n1,2\n#N/A,3\n", "line 3: .* cannot be a label"),
        ('source,target\n1,2\n"3,4\n5,6\n', "line 3: a quote is not closed"),
        ("source,target\n1.23457E+11,2\n", "lost digits"),
        ("1,2\nsource,target\n2,3\n", "line 2: the header comes after"),
        ("patient,visitor\nx1y,zz\n", "could be a header or a tie"),
        ("source,target\n(id),(id)\n1,2\n", "line 2: .* second row of the header"),
        ("(1, 2)\n(2, 3)\n", "in brackets"),
        ("a meets b\nb meets c\n", "more than one pair"),
        ("age,group\n30,a\n40,b\n", "does not say which two columns"),
        ("12 11\n" + "".join(f"0 {n}\n" for n in range(1, 12)), "line 1: .* numbers of people"),
        ("target,weight\n1,2\n", "does not say which two columns"),
        ("id,age\n1,30\n2,40\n", "does not say which two columns"),
        ("patient,ward,visitor\n1,2,3\n", r"columns = \{ source = <column>"),
        ("source,target,count,value\n1,2,3,4\n", "could be the weight"),
        ("1 2 7 8\n2 3\n2 4 9\n4\n", "no header"),
        ("% bip unweighted\n1 1\n1 2\n", "bipartite"),
        ('{"nodes": [], "links": []}', "JSON"),
        ("graph G {\n a -- b\n}", "Graphviz"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1", "not text"),
        (gzip.compress(b"1 2\n" * 99, mtime=0)[:-9], "compressed file"),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_refusals_name_the_file_line_and_cause(load, text, words):
    with pytest.raises(InputError, match=words) as refusal:
        load(text)
    assert "contacts.txt" in str(refusal.value)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="cannot be read"):
            read(file=path)


def test_merging_and_dropping_are_counted(load):
    reading = load("source,target,weight\n1,2,1\n2,1,2\n3,3,5\n4,5,0\n")
    assert ties_of(reading) == {(1, 2): 3}
    assert summarize(reading) == {
        "people": 5,
        "ties": 1,
        "mean_degree": 0.4,
        "max_degree": 1,
        "components": 4,
        "largest_component": 2,
        "people_without_ties": 3,
        "weighted": True,
        "total_weight": 3,
        "attributes": [],
        "rows_read": 4,
        "self_loops_dropped": 1,
        "zero_weights_dropped": 1,
        "repeats_merged": 1,
    }
    assert all(words in said(reading) for words in ("1 self-loop", "weight 0", "1 repeat"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("source,target\nab,cd\nAb,cd\n", '"Ab", "ab"'),
        ("source,target\n1,2\n3,4\n5,me\n", 'except "me"'),
        ("source,target\n1,2\n3,-1\n", "negative label"),
        ("source,target,minutes\n1,2,3\n", 'Not used: "minutes"'),
        ("1,2\n#3,4\n", "1 comment among the rows, from line 2"),
        ("Ward 3\nsource,target\n1,2\n", 'line 1 as a title: "Ward 3"'),
    ],
)
def test_what_may_surprise_is_said(load, text, words):
    assert words in said(load(text))


LOG = (
    "Time,Caller,Callee,Seconds,Kind\n1,1,2,30,home\n2,2,1,-1,work\n3,2,3,10,home\n4,007,3,,home\n"
)


@pytest.mark.parametrize(
    ("keys", "ties"),
    [
        ({"where": "time < 4"}, {(1, 2): 2, (2, 3): 1}),
        ({"where": "time < 4", "weight": False}, PATH),
        ({"where": "Seconds > 0", "weight": "seconds"}, {(1, 2): 30, (2, 3): 10}),
        ({"where": "0 < seconds < 20"}, {(2, 3): 1}),
        ({"where": "KIND = 'work'"}, {(1, 2): 1}),
        ({"where": "source = '007'"}, {("3", "007"): 1}),
        ({"first_in_file": 2}, {(1, 2): 2}),
        ({"where": "time > 2", "first_in_file": 2}, {(2, 3): 1}),
        (
            {"columns": {"source": "time", "target": "callee"}, "where": "source = 1"},
            {(1, 2): None},
        ),
        ({"columns": ["x", "source", "target", "weight", "y"], "where": "x = 1"}, {(1, 2): 30}),
    ],
)
def test_options(load, keys, ties):
    assert ties_of(load(LOG, **keys)) == ties


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"where": "second > 0"}, "Did you mean Seconds"),
        ({"where": "time > 9"}, "keeps no row"),
        ({"where": "time"}, "not true or false"),
        ({"where": "time < 4 m"}, "stray word m"),
        ({"where": "kind > 4"}, "cannot be computed"),
        ({"where": "time <"}, "not an SQL condition"),
        ({"where": "time IN (SELECT 1)"}, "holds a query"),
        ({"weight": "second"}, "Did you mean Seconds"),
        ({"weight": "seconds"}, "line 3"),
        ({"columns": ["source", "target"]}, "2 names for 5 columns"),
        ({"columns": ["aa", "bb", "cc", "dd", "ee"]}, '"source" and "target"'),
        ({"columns": {"source": "caler", "target": "callee"}}, "Did you mean Caller"),
    ],
)
def test_wrong_options(load, keys, words):
    with pytest.raises(InputError, match=words):
        load(LOG, **keys)


def test_dates_are_compared_only_where_their_text_sorts(load):
    text, where = "date,i,j\n{},1,2\n{},2,3\n", "date >= '2024-02-01'"
    assert ties_of(load(text.format("2024-01-31", "2024-02-01"), where=where)) == {(2, 3): 1}
    with pytest.raises(InputError, match=r"line 2: .* does not sort"):
        load(text.format("31/01/2024", "01/02/2024"), where=where)


@pytest.mark.parametrize(
    "keys",
    [
        {"columns": "source"},
        {"columns": ["source", "Source"]},
        {"columns": {"source": "a"}},
        {"columns": {"source": "a", "target": "b", "wait": "c"}},
        {"columns": {"source": "a", "target": ["b", "c"]}},
        {"columns": {"source": "a", "targets": []}},
        {"columns": {"source": "a", "target": "b", "time": ["c"]}},
        {"weight": True},
        {"weight": 0},
        {"people_columns": ["id"]},
    ],
)
def test_a_wrong_key_gives_one_message(keys):
    with pytest.raises(ValidationError) as refusal:
        NetworkSpec(file="x", **keys)
    assert refusal.value.error_count() == 1


def zipped(data):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("folder/contacts.csv", data)
    return packed.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_compressed_files_in_odd_folders(tmp_path, pack):
    path = tmp_path / "données [1] (copy *)" / "c.CSV"
    path.parent.mkdir()
    path.write_bytes(pack(b"1,2\n2,3\n"))
    assert ties_of(read(file=path)) == PATH
