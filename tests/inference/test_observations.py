"""Data files as people have them, against the days and counts that were written into them."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest
import xlsxwriter

from sweep.errors import InputError
from sweep.study.fit_keys import Fit
from sweep.study.fit_plan import Observed
from sweep.study.observations import read_observations

START = date(2021, 2, 20)
DAYS, COUNTS = (5, 12, 19, 26), (3, 40, 1200, 17)
DATES = [START + timedelta(day) for day in DAYS]


@pytest.fixture
def read(tmp_path):
    def read(text, *, start=None, series=("cases",), course="new_cases", noise="poisson"):
        file = text
        if isinstance(text, str):
            (file := tmp_path / "data.csv").write_text(text, encoding="utf-8")
        entry = {"course": course, "noise": noise} | ({"sd": 1} if noise == "normal" else {})
        table = {"file": str(file), "start": start, "series": dict.fromkeys(series, entry)}
        return read_observations(Fit.model_validate(table))

    return read


def table(times, counts=COUNTS, header="date;cases"):
    return "\n".join([header, *(f"{t};{c}" for t, c in zip(times, counts, strict=True))])


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y-%m-%dT00:00:00Z", "%Y-%m-%d 00:00:00"),
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%y", "%d-%m-%Y", "%Y年%m月%d日"),
        *("%d %B %Y", "%B %d, %Y", "%d-%b-%y", "%d%b%Y", "%a %d %b %Y", "%d %b", "%b %d"),
        "%m/%d/%Y 12:00:00 AM",
    ],
)
def test_every_usual_spelling_of_a_date_gives_the_same_days(read, spelling):
    found, _ = read(table(one.strftime(spelling) for one in DATES), start=START)
    assert (found["cases"].days, found["cases"].values) == (DAYS, COUNTS)
    assert found["cases"].since == (-2, 5, 12, 19)


def test_a_spreadsheet_gives_its_dates_and_so_do_their_serial_numbers(read, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "data.xlsx") as book:
        sheet, dated = book.add_worksheet(), book.add_format({"num_format": "d/m/yy"})
        sheet.write_row(0, 0, ["Weekly report"])
        sheet.write_row(2, 0, ["Date", "Cases"])
        for at, (one, count) in enumerate(zip(DATES, COUNTS, strict=True), 3):
            sheet.write_datetime(at, 0, datetime.fromordinal(one.toordinal()), dated)
            sheet.write_number(at, 1, count)
    serials = table((one - date(1899, 12, 30)).days for one in DATES)
    for file in (tmp_path / "data.xlsx", serials):
        found, _ = read(file, start=START)
        assert (found["cases"].days, found["cases"].values) == (DAYS, COUNTS)


def test_dates_without_a_year_cross_into_the_next(read):
    found, _ = read(table(["20 Dec", "27 Dec", "3 Jan", "10 Jan"]), start=date(2020, 12, 13))
    assert found["cases"].days == (7, 14, 21, 28)


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("week ending", ["2021-03-07", "2021-03-14"]),
        ("Week commencing", ["2021-03-01", "2021-03-08"]),
        ("week", ["2021-W09", "2021-W10"]),
    ],
)
def test_a_week_stands_at_its_last_day(read, header, times):
    found, _ = read(table(times, (1, 2), f"{header};cases"), start=date(2021, 3, 1))
    assert (found["cases"].since, found["cases"].days) == ((-1, 6), (6, 13))


@pytest.mark.parametrize("blank", ["NA", "NaN", "-"])
def test_an_empty_cell_leaves_its_time_out_and_a_gap_counts_in_the_next_row(read, caplog, blank):
    text = f"day,cases,beds\n6,9,1\n1,2,\n2,{blank},3\n3,4,5\n"
    found, _ = read(text, series=("cases", "beds"))
    cases = found["cases"]
    assert (cases.since, cases.days, cases.values) == ((0, 2, 3), (1, 3, 6), (2, 4, 9))
    assert found["beds"].days == (2, 3, 6)
    assert "count all 3 days since the row before" in caplog.text
    observed = Observed("cases", "new_cases", "poisson", {}, cases.days, cases.since, cases.values)
    course = {"day": np.arange(8.0), "new_cases": 10.0 ** np.arange(8)}
    assert observed.of(course).tolist() == [10, 1000, 1_110_000]


@pytest.mark.parametrize("thousand", ["1,200", "1.200", "1 200", "1200.0"])
def test_a_count_may_group_its_thousands(read, thousand):
    found, _ = read(table(DAYS, (3, 40, thousand, 17), "day;cases"))
    assert found["cases"].values == COUNTS


def test_a_title_a_total_and_a_source_are_no_observations(read):
    text = f"Cases by week\n\n{table(DATES)}\nTotal;1260\nSource: the health office\n"
    assert read(text, start=START)[0]["cases"].values == COUNTS


@pytest.mark.parametrize(
    ("text", "start", "message"),
    [
        (table(["01/03/2021", "08/03/2021"], (1, 2)), START, "1 March or 3 January"),
        (table(["13/03/2021", "03/20/2021"], (1, 2)), START, "line 3.*another order"),
        (table(["2021-03-01", "2021-02-30"], (1, 2)), START, 'line 3.*"2021-02-30" is not a date'),
        (table(["March 2021", "April 2021"], (1, 2)), START, "March 2021"),
        (table(DATES), None, "fit.start is needed"),
        (table(DATES), date(2021, 3, 1), "cases is 3 on day -4, before the model starts"),
        (table(DATES, (3, -4, 5, 6)), START, 'line 3.*"-4".*negative count'),
        (table(DATES, (3, 4.5, 5, 6)), START, "line 3.*not a whole count"),
        (table(DATES, (3, "<5", 5, 6)), START, 'line 3.*"<5".*not a number'),
        (table([1, 2, 2, 3], header="day;cases"), None, "lines 3 and 4 are both for day 2"),
        (table([1, 2, 3, 4], header="week;cases"), None, "on which day each row ends"),
        (table(DAYS, header="day;casos"), None, "no column.*cases"),
        ("onset date,report date,cases\n2021-03-01,2021-03-02,1\n", START, "could each be"),
        ("day,cases\n", None, "no rows"),
        ("day,cases\n1,\n2,\n", None, "has no number"),
    ],
)
def test_a_file_that_could_be_misread_is_refused_with_the_cause(read, text, start, message):
    with pytest.raises(InputError, match=f"(?s)data.csv.*{message}"):
        read(text, start=start)


@pytest.mark.parametrize(
    ("counts", "course", "is_doubted"),
    [
        ((1, 9, 40, 70, 80, 82), "new_cases", True),
        ((1, 9, 40, 70, 80, 82), "recovered", False),
        ((1, 2, 4, 9, 17, 36), "new_cases", False),
        ((1, 9, 40, 30, 8, 2), "new_cases", False),
    ],
)
def test_running_totals_are_doubted_and_early_growth_is_not(read, counts, course, is_doubted):
    _, doubts = read(table(range(6), counts, "day;cases"), course=course)
    assert ["cases looks cumulative" in doubt for doubt in doubts] == [True] * is_doubted
