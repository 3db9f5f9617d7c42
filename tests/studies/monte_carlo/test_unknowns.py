"""A simulation does not pass on what it was not told, or cannot draw."""

from tests.support.stations import station
from tests.support.studies import refusal, result_of, warning_codes

KIND = "monte-carlo-stations"
RARE = {"time_percent": 0.01, "criterion": {"type": "i_over_n", "threshold_db": 0}}


def request(victim, propagation=None, **fields):
    senders = {"ids": ["source"], "propagation": propagation or {"type": "free_space"}}
    stations = [victim, station("source", 150, 450, rx=None, tx={"power_dbw": -90})]
    named = {"victim_station": {"id": "victim"}, "interfering_stations": senders, "stations": stations}
    return {"seed": 1, "trials": 1000, "time_percent": 20} | named | fields


def test_a_short_term_criterion_on_noise_needs_the_noise():
    rx = {"criterion": {"type": "c_over_i", "threshold_db": 10}, "wanted": {"type": "level", "level_dbw": -90}}
    victim = station("victim", 0, 450, tx=None, rx=rx | {"noise_figure_db": None})
    assert "lacks the noise" in str(refusal(KIND, request(victim, short_term=RARE)))


def test_typical_figures_are_warned_of():
    victim = station("victim", 0, 450, tx=None, assumed=["receiver.criterion"])
    assert "assumed_figures" in warning_codes(KIND, request(victim))


def test_a_percentage_that_the_model_never_draws_cannot_pass():
    victim, model = station("victim", 0, 450, tx=None), {"type": "p528", "time_percent": "random"}
    result = result_of(KIND, request(victim, model, short_term=RARE, trials=100_000))
    assert [each["verdict"] for each in result["criteria"]] == ["pass", "undetermined"]
