"""The report's picture of the population."""

import networkx as nx
import pytest

import sweep
from tests.report.support import HOSTILE, opened


def run(network, out):
    study = {"model": lambda network, rng: {"cost": network.ties}, "network": network}
    return sweep.run(study | {"objectives": {"cost": "minimize"}}, out, workers=0)


def drawn(page, chart, key):
    charts = "document.querySelectorAll('#population .chart')"
    return page.evaluate(f"{charts}[{chart}].data.map((trace) => trace.{key})")


def test_a_town_has_a_pyramid_by_group_and_a_matrix_for_each_layer(browser, here):
    (here / "ages.csv").write_text("0-19,30\n20+,70\n")
    network = {"generator": "population", "nodes": 500, "ages": here / "ages.csv"}
    results = run(network | {"groups": {"young": "age < 20"}}, "out")
    with opened(browser, results, width=380) as page:
        titles = page.locator("#population h3").all_text_contents()
        assert titles == ["ages", "home", "school", "work", "community"]
        assert list(map(sum, drawn(page, 0, "x"))) == pytest.approx([0.3, 0.7], abs=1e-3)
        assert "as an illustration: household_sizes" in page.inner_text("main")
        assert 'ages = { file = "ages.csv" }' in page.inner_text("pre")


def test_a_matrix_is_by_a_persons_own_age_and_a_layers_name_stays_text(browser, here):
    graph = nx.star_graph(3)
    nx.set_node_attributes(graph, {0: 8, 1: 7, 2: 7}, "age")
    with opened(browser, run({"layers": {HOSTILE: graph}}, "out")) as page:
        assert drawn(page, 1, "z") == [[[0, 1], [2, 0]]]
        assert page.locator("#population h3").all_text_contents() == ["ages", HOSTILE]
        assert "1 of no known age" in page.inner_text("main")
        assert page.locator("img").count() == 0
