"""The named channel plans, through the real service."""

from guardband.licences.channel_plans import PLANS


def test_plans_are_listed_and_read(api):
    items = {each["name"]: each for each in api.get("/v1/channel-plans").json()["items"]}
    assert list(items) == list(PLANS)
    assert (items["f387-40"]["confirmed"], items["f636-28"]["confirmed"]) == (True, False)
    plan = api.get("/v1/channel-plans/f387-40").json()
    assert plan.pop("pairs")[0] == {"number": 2, "low_mhz": 10735, "high_mhz": 11265}
    assert plan == items["f387-40"]


def test_an_unknown_plan_gets_the_nearest_names(api):
    response = api.get("/v1/channel-plans/f595-28")
    assert response.status_code == 404
    assert "f595-27.5" in response.json()["detail"]
