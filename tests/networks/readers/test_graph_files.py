import pytest

from sweep.errors import InputError
from tests.networks.readers.support import attribute, ties_of


def graphml(body, keys=""):
    return (
        '<?xml version="1.0"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
        f'<key id="w" for="edge" attr.name="weight" attr.type="double">{keys}</key>'
        '<key id="n" for="node" attr.name="name" attr.type="string"/>'
        f'<graph edgedefault="undirected">\n{body}</graph></graphml>'
    )


def gexf(edges):
    return (
        '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2"><graph><nodes><node id="a"/>'
        f'<node id="b"/><node id="c"/></nodes><edges>{edges}</edges></graph></gexf>'
    )


AB = '<edge source="a" target="b"><data key="w">2</data></edge>\n'
BC = '<edge source="b" target="c" directed="true"/>\n'


@pytest.mark.parametrize(
    "text",
    [
        graphml(AB + BC, "<default>1</default>"),
        graphml(AB + BC, "<default>1</default>").encode("utf-16"),
        graphml(
            "".join(
                f'<node id="n{at}"><data key="n">{n}</data></node>' for at, n in enumerate("abc")
            )
            + '<edge source="n0" target="n1"/>' * 2
            + '<edge source="n2" target="n1"/>',
            "<default>1</default>",
        ),
        gexf(
            '<edge id="0" source="a" target="b" weight="2" type="mutual"/>'
            '<edge id="1" source="b" target="c" type="directed"/>'
        ),
        'graph [ node [ id 0 label "a" ] node [ id 1 label "b" ] node [ id 2 label "c" ]\n'
        "edge [ source 0 target 1 value 1 ] edge [ source 1 target 0 value 1 ]\n"
        "edge [ source 1 target 2 value 10e-1 ] ]",
        '% x\n*Network x\n*vertices 3\n1 a\n2 "b" 0.1 0.2\n3 c\n*Arcs\n1 2 1 c Blue\n2 1\n'
        "*Edgeslist\n3 2\n*Edges\n1 3 0\n",
    ],
    ids=["default", "utf-16", "igraph", "gexf", "gml", "pajek"],
)
def test_what_other_programs_write(load, text):
    assert ties_of(load(text)) == {("a", "b"): 2, ("b", "c"): 1}


@pytest.mark.parametrize(
    "text",
    [
        'graph [ node [ id 1 label "x" ] node [ id 2 label "x" ] edge [ source 1 target 2 ] ]',
        '*Vertices 2\n1 "x"\n2 "x"\n*Edges\n1 2\n',
    ],
)
def test_people_who_share_a_name_stay_apart(load, text):
    reading = load(text)
    assert ties_of(reading) == {(1, 2): None}
    assert attribute(reading, "label") == {1: "x", 2: "x"}


def test_where_keeps_listed_people_and_first_in_file_follows_their_order(load):
    nodes = '<node id="c"><data key="n">last</data></node><node id="b"/><node id="a"/>'
    text = graphml(nodes + AB + BC, "<default>1</default>")
    assert load(text, where="weight > 1").network.people == 3
    reading = load(text, first_in_file=2)
    assert ties_of(reading) == {("b", "c"): 1}
    assert attribute(reading, "name") == {"c": "last"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (graphml(AB + BC), "line 4: .* missing"),
        (graphml(AB.replace("2", "-2")), "line 3: .* negative"),
        (graphml(AB.replace("2", "two")), "two"),
        (graphml(AB)[:-5], "cannot be read as XML"),
        (graphml(AB + '<edge source="a"/>'), "line 4: the edge has no target"),
        (graphml(AB + "</graph><graph>"), "several graphs"),
        ('<!DOCTYPE graphml [<!ENTITY a "aaaa">]><graphml>&a;</graphml>', "not expanded"),
        ("<html></html>", "html"),
        ("graph [ node [ id 0 ] edge [ source 0 target 1 ] ]", "cannot be read as GML"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3: .* not a vertex"),
        ("*Vertices 2\n*Edges\n1 2 heavy\n", 'line 3: .* "heavy"'),
        ("*Vertices 2\n*Edges\n1 2\n*Partition x\n", "line 4: the section"),
    ],
    ids=lambda value: value[-30:],
)
def test_refusals(load, text, words):
    with pytest.raises(InputError, match=words):
        load(text)


def changing(namespace, key, periods):
    values = "".join(f'<attvalue for="{key}" value="{v}" {when}/>' for v, when in periods)
    return (
        f'<gexf xmlns="{namespace}" xmlns:viz="{namespace}/viz"><graph mode="dynamic" '
        'timeformat="dateTime"><attributes class="edge" mode="dynamic">'
        f'<attribute id="{key}" title="Weight" type="double"><default/></attribute></attributes>'
        '<nodes><node id="a"><viz:size value="NaN"/><spells><spell end="2020-01-01T09:00"/>'
        '</spells></node><node id="b"/></nodes><edges><edge source="a" target="b">'
        f"<attvalues>{values}</attvalues></edge></edges></graph></gexf>"
    )


@pytest.mark.parametrize("key", ["weight", "0"])
@pytest.mark.parametrize("version", ["gexf.net/1.3", "www.gexf.net/1.3", "www.gexf.net/1.2draft"])
def test_weights_that_change_over_time_are_added_up(load, version, key):
    periods = [(1.5, 'end="2020-01-01T09:00"'), (4, 'timestamp="2020-01-01T10:00"')]
    assert ties_of(load(changing(f"http://{version}", key, periods))) == {("a", "b"): 5.5}


def test_spaces_around_values_and_labels_do_not_count(load):
    key = '<key id="v" for="node" attr.name="ill" attr.type="boolean"/>'
    node = '<node id="{}"><data key="v">\n {} </data></node>'.format
    text = f'<graphml>{key}<graph>{node("a", "true")}{{}}<edge source="a " target="b"/>'
    text += "</graph></graphml>"
    assert attribute(load(text.format(node("a ", 1))), "ill") == {"a": 1}
    with pytest.raises(InputError, match=r"spaces around it .* their ill differs"):
        load(text.format(node("a ", "false")))


def test_pajek_with_a_title_and_a_two_mode_matrix(load):
    reading = load("Who goes where\n*Vertices 5 3\n*Matrix\n1 0\n1 2\n0 0\n")
    assert ties_of(reading) == {(1, 4): 1, (2, 4): 1, (2, 5): 2}
    assert reading.network.people == 5
