"""Random days at a licensing office, against the running service. The plain checker judges every grant."""

import json
from collections import Counter

import numpy as np
import pytest

from tests.support.plain_checker import conflicts, first_day, until
from tests.support.scenes import CHANNELS_MHZ, FIGURES, pick, random_candidate, random_station, tuned, without
from tests.support.stations import FOURTH_POWER

NAMES = [f"s{index}" for index in range(9)]


class Office:
    """Keeps its own books: every station as it truly is, with each earlier version for as long as it holds."""

    def __init__(self, api, seed):
        self.api, self.rng, self.counts = api, np.random.default_rng(seed), Counter()
        self.aggregation = ("single_entry", "cumulative")[seed % 2]
        self.registered, self.studied, self.reserved = [], [], []

    def station(self, name):
        return random_station(self.rng, name, self.rng.uniform(0, 12), area_share=0.1)

    def record(self, station):
        earlier = (
            until(each, first_day(station)) if each["id"] == station["id"] else [each] for each in self.registered
        )
        self.registered = [each for kept in earlier for each in kept] + [station]

    def send(self):
        """A new station or a move, stored with no check: sometimes incomplete, sometimes by an import."""
        station = self.station(pick(self.rng, NAMES))
        sent = without(station, pick(self.rng, FIGURES[2:])) if self.rng.uniform() < 0.15 else station
        if sent is station and self.rng.uniform() < 0.5:
            response = self.api.post("/v1/station-imports", content=json.dumps([sent]))
        else:
            response = self.api.post("/v1/stations/bulk", json={"stations": [sent]})
        assert response.is_success, response.text
        self.record(station)

    def retire(self):
        name = pick(self.rng, NAMES)
        if self.api.post(f"/v1/stations/{name}/retire").is_success:
            self.registered = [each for each in self.registered if each["id"] != name]

    def study(self):
        """Of the register, or of inline copies that may be stale or wrong."""
        names = self.rng.choice(NAMES + [f"new{self.counts['study']}{letter}" for letter in "abcdef"], 2, replace=False)
        candidates = [
            random_candidate(self.rng, name, self.rng.uniform(0, 12), area_share=0.1) for name in names.tolist()
        ]
        latest = {each["id"]: each for each in self.registered}.values()
        request = {
            "candidates": candidates[: self.rng.integers(1, 3)],
            "existing": pick(self.rng, [None, None, list(latest), [tuned(each, 460) for each in latest]]),
            "channels": {"frequencies_mhz": CHANNELS_MHZ},
            "propagation": FOURTH_POWER,
            "aggregation": self.aggregation,
        }
        self.studied.append(self.api.study("frequency-assignment", request)["id"])

    def judge(self, assignment, neighbours, moment):
        granted = [grant["station"] for grant in assignment["grants"]]
        moves = {each["id"]: first_day(each) for each in granted}
        left = [
            kept for each in neighbours for kept in (until(each, moves[each["id"]]) if each["id"] in moves else [each])
        ]
        for station in granted:
            assert conflicts(station, left + granted, FOURTH_POWER, self.aggregation) == set(), moment
        self.counts[f"{moment} granted"] += 1

    def reserve(self):
        if not self.studied:
            return
        response = self.api.post(
            "/v1/assignments", json={"scenario_id": self.studied.pop(self.rng.integers(len(self.studied)))}
        )
        assert response.status_code in (201, 409), response.text
        if response.status_code == 201:
            held = [grant["station"] for each in self.reserved for grant in each["grants"]]
            self.judge(response.json(), self.registered + held, "reserving")
            self.reserved.append(response.json())

    def confirm(self):
        if not self.reserved:
            return
        assignment = self.reserved.pop(self.rng.integers(len(self.reserved)))
        response = self.api.post(assignment["links"]["confirm"])
        assert response.status_code in (200, 409), response.text
        if response.status_code == 409:
            self.api.post(assignment["links"]["release"]).raise_for_status()
            return
        self.judge(assignment, self.registered, "confirming")
        for grant in assignment["grants"]:
            self.record(grant["station"])


@pytest.mark.parametrize("seed", range(6))
def test_no_grant_conflicts_with_what_was_registered_or_reserved(api, seed):
    office = Office(api, seed)
    for step in office.rng.choice(["send"] * 3 + ["retire"] + ["study", "reserve"] * 4 + ["confirm"] * 2, 110).tolist():
        office.counts[step] += 1
        getattr(office, step)()
    assert 3 <= office.counts["reserving granted"] < office.counts["study"]
    assert office.counts["confirming granted"]
