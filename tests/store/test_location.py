"""What the name of a results folder means."""

import pickle
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import sweep
from sweep.store.location import locate
from tests.support import stored, toy_study, write_toy

OTHERS = ["gs://bucket/a", "https://host.invalid/a", "file:///a", "s3a://bucket/a", "az://b"]


@pytest.mark.parametrize("url", OTHERS)
def test_other_urls_are_refused_and_make_no_folder(here, cli, url):
    study = write_toy(here / "in")
    for command in (
        ["run", study, "--workers", 0, "--out", url],
        ["run", study, "--workers", 0, "--reuse", url],
        ["query", url, "SELECT 1"],
        *([name, url] for name in ("resume", "status", "pareto", "decide", "report", "export")),
        *([name, url] for name in ("fit", "simulate", "importance")),
    ):
        answer = cli(*command)
        assert answer.status == 2, command
        assert "neither a folder nor an s3:// address" in answer.err
    with pytest.raises(sweep.InputError, match="neither a folder"):
        sweep.run(toy_study(), Path(url), workers=0)
    assert [path.name for path in here.iterdir()] == ["in"]


@pytest.mark.parametrize("url", ["s3://", "s3:", "s3://a b/c", "s3://key@host/c", "s3://b/../c"])
def test_a_malformed_address_is_refused(url):
    with pytest.raises(sweep.InputError, match="Write s3://BUCKET/NAME"):
        sweep.open(url)


@pytest.mark.parametrize("given", ["s3://b/x/y/", "S3://b//x/./y", Path("s3://b/x/y")])
def test_spellings_of_one_address(given):
    assert str(locate(given)) == "s3://b/x/y"
    assert pickle.loads(pickle.dumps(locate(given))) == locate("s3://b/x/y")


@given(st.lists(st.sampled_from(["s3:", "gs:", "~", "/", ".", "b", " "]), max_size=6).map("".join))
@example("./s3:/b")
@example("./~/b")
def test_a_place_keeps_its_meaning_when_it_is_printed_and_given_again(text):
    try:
        place = locate(text)
    except sweep.InputError:
        return
    assert locate(str(place)) == locate(place) == place


def test_a_tilde_is_the_home_folder(here, cli, monkeypatch):
    monkeypatch.setenv("HOME", str(here / "home"))
    assert cli("run", write_toy(here / "in"), "--workers", 0, "--out=~/out").status == 0
    status = cli("status", "~/out", "--format", "json").json
    assert status["runs_done"] == len(stored(here / "home/out")) > 0
    assert sweep.open(Path("~/out")).path == here / "home/out"
    assert not (here / "~").exists()


def test_a_colon_or_a_tilde_within_a_name_is_text():
    for name in ("run:1", "12:30/out", "results/s3:/b", "a~", "~no-such-user/out"):
        assert locate(name) == Path(name)
