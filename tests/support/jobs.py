"""Requests of known sorts, for tests of what happens to a scenario."""

from tests.support.studies import example

SHORT = "land-mobile-probability"
QUEUED = "land-mobile-separation"


def short(api, **changes):
    return api.study(SHORT, example(SHORT, **changes))


def start_endless(api):
    """A simulation that outlasts any test. Cancel it."""
    response = api.submit("monte-carlo", example("monte-carlo", trials=10**9, seed=1))
    assert response.status_code == 202, response.text
    return response.json()
