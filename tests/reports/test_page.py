"""Reports, read back as a browser would parse them."""

import copy
import csv
import io
import re
from html.parser import HTMLParser

import pytest

from guardband.reports.documents import groups_of
from guardband.reports.plots import draw
from guardband.reports.wording import UNITS, fields_in_words, in_words, label_and_unit, rounded, significant
from guardband.studies.presentation import BarPlot, CurvePlot, Mark, PlanPlot, Series, Shape
from guardband.studies.registry import STUDIES
from tests.support.jobs import QUEUED, start_endless
from tests.support.populated import spec
from tests.support.studies import example

HOSTILE = '=cmd"><script>alert(1)</script>{{7*7}}&amp;'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.elements, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text)

    def all(self, tag, css_class=""):
        return [found for name, found in self.elements if name == tag and css_class in found.get("class", "")]

    def assert_self_contained(self):
        assert not {tag for tag, _ in self.elements} & {"script", "link", "img", "iframe", "object"}
        assert not [name for _, found in self.elements for name in found if re.match("on|src|href|style", name)]
        assert "url(" not in "".join(self.texts)


def table_of(api, scenario):
    return list(csv.reader(io.StringIO(api.get(scenario["links"]["result_csv"]).content.decode("utf-8-sig"))))


@pytest.mark.parametrize("kind", STUDIES)
def test_every_study_has_a_whole_report_and_a_table(api, kind):
    scenario = api.study(kind, example(kind, reference=HOSTILE))
    answer = api.get(scenario["links"]["report"])
    page = Page(answer.text)
    page.assert_self_contained()
    codes = {warning["code"] for warning in scenario["warnings"]}
    assert not page.all("p", "verdict caution"), "the result was not presented"
    assert page.all("svg")
    assert not [text for text in page.texts if re.fullmatch(r"[a-z0-9]+(_[a-z0-9]+)+", text) and text not in codes]
    assert not re.search(r"\b(nan|inf|None)\b(?!\.<)", answer.text)
    provenance = scenario["provenance"]
    methods = [text for method in provenance["methods"] for text in (method["edition"], *method["readings"])]
    assert {HOSTILE, scenario["id"], provenance["result_sha256"], *methods} <= set(page.texts)
    assert codes <= set(page.texts)
    assert "cmd" not in str(answer.headers)
    header, *rows = table_of(api, scenario)
    assert header != ["field", "value"]
    assert {len(row) for row in rows} == {len(header)}


def test_a_station_s_name_stays_text_in_the_verdict_the_plots_and_the_table(api):
    request = example("station-check")
    for number, station in enumerate(request["existing"]):
        station |= {"id": f"{HOSTILE}{number}", "name": HOSTILE, "attributes": {HOSTILE: HOSTILE}}
    scenario = api.study("station-check", request)
    html = api.get(scenario["links"]["report"]).text
    Page(html).assert_self_contained()
    assert any(HOSTILE in "".join(Page(figure).texts) for figure in re.findall("<figure>.*?</figure>", html, re.DOTALL))
    named = [cell for row in table_of(api, scenario) for cell in row if HOSTILE in cell]
    assert named
    assert all(cell.startswith("'=") for cell in named)


def test_the_published_example_has_its_limit_and_crossing_marked(api):
    page = Page(api.get(api.study(QUEUED, example(QUEUED))["links"]["report"]).text)
    assert page.all("line", "limit")
    assert page.all("line", "mark")
    assert sum("73.36 km" in text for text in page.texts) >= 2  # the verdict and the plot


def test_an_open_scenario_has_no_report_and_a_cancelled_one_says_so(api):
    links = start_endless(api)["links"]
    assert api.get(links["report"]).status_code == 409
    api.post(links["cancel"])
    assert "was cancelled" in api.get(links["report"]).text
    assert api.get(links["result_csv"]).status_code == 409


def test_a_point_a_limit_and_a_crossing_meet_where_their_values_do():
    curve = Series("p", [1, 10, 100], [0.1, 0.01, 0.001], style="points")
    plot = CurvePlot("", "x", "y", [curve], [Mark("x", 10)], [Mark("y", 0.001)], log_x=True, log_y=True)
    page = Page(draw(plot).svg)
    first, middle, last = page.all("circle")
    assert (middle["cx"], middle["cy"]) == ("50.00%", "50.00%")
    assert float(first["cy"][:-1]) < 50 < float(last["cy"][:-1])
    assert (page.all("line", "mark")[0]["x1"], page.all("line", "limit")[0]["y1"]) == (middle["cx"], last["cy"])


def test_a_plan_has_north_up_and_one_scale():
    corners = Page(draw(PlanPlot("", [Shape("", [(0, 0), (4, 0), (0, 2)])])).svg).all("circle")
    (x0, y0), (x1, _), (_, y2) = ([float(each[name][:-1]) for name in ("cx", "cy")] for each in corners)
    assert x1 - x0 == pytest.approx(2 * (y0 - y2), abs=0.03)
    assert x1 > x0


def test_thinning_a_long_curve_keeps_its_one_peak_and_says_so():
    levels = [0.0] * 100_000
    levels[54_321] = 1
    figure = draw(CurvePlot("", "x", "y", [Series("I/N", range(100_000), levels)]))
    assert "L54.32 6.14" in figure.svg  # 100 × 0.07 / 1.14 from the top
    assert "of 100,000 points" in figure.notes[0]


@pytest.mark.parametrize("values", [[], [None], [0], [5, 5], [-1e308, 1e308], [1e-320, 2e-320], [1, 1 + 1e-15]])
def test_any_values_can_be_drawn(values):
    curves = [Series("", values, values, (values, values), style) for style in ("line", "points", "steps", "area")]
    plots = [CurvePlot("", "", "", curves, log_x=is_log, log_y=is_log) for is_log in (False, True)]
    plots.append(BarPlot("", "", "", ["a"] * len(values), values))
    plots.append(PlanPlot("", [Shape("", [(value, value) for value in values if value is not None])]))
    for plot in plots:
        assert not re.search("nan|inf", draw(plot).svg)


def test_names_give_their_units():
    assert label_and_unit("rx_gain_dbi") == ("Rx gain", "dBi")
    assert label_and_unit("limit_dbw_per_m2") == ("Limit", "dBW/m²")
    assert label_and_unit("c_over_n_plus_i_db") == ("C/(N+I)", "dB")
    assert label_and_unit("dbuv_per_m") == ("Value", "dBµV/m")


def test_choices_are_put_in_words_and_the_user_s_own_text_is_not():
    types = [in_words("type", each) for each in ("i_over_n", "c_over_n_plus_i", "p452", "f699", "extended_hata")]
    assert types == ["I/N", "C/(N+I)", "P.452", "F.699", "extended Hata"]
    assert [in_words(name, "i_over_n") for name in ("id", "name", "station_id", "limited_by")] == ["i_over_n"] * 4
    assert fields_in_words("receiver.noise_figure_db; a.xpd_db") == "receiver noise figure; a XPD"


def test_no_input_is_labelled_with_part_of_its_unit():
    schemas = spec()["components"]["schemas"]
    names = {name for schema in schemas.values() for name in schema.get("properties", ())}
    units = set(UNITS) - {"k", "percent"}  # these two are also names
    labels = {label_and_unit(name)[0] for name in names if not name.startswith("exceedance_")}  # never shown
    assert [label for label in labels if units & set(label.lower().split())] == []


def test_rounding_hides_no_failure_and_no_channel():
    assert rounded([-0.004, 3.0], "margin_db", "dB") == ["−0.004", "3.00"]
    assert rounded([446.00625, 446.1], "frequency_mhz", "MHz") == ["446.00625", "446.10000"]
    assert significant(0.999997) == "0.999997"


def test_a_long_list_does_not_push_other_inputs_off_the_page():
    request = example("station-check")
    request["existing"] = [copy.deepcopy(request["existing"][0]) for _ in range(500)]
    groups = groups_of({"existing": request["existing"], "propagation": {"type": "log_distance", "exponent": 4}})
    assert groups[0].lines[0].value == "500 items"
    assert ("Propagation",) in [group.path for group in groups]
