"""A station's radios and a study's are one equipment model."""

import numpy as np
import pytest

from guardband.licences.station import Station
from guardband.radio.budget.receiver import UntunedReceiver
from guardband.radio.equipment.transmitter import UntunedTransmitter
from tests.support.stations import HOME, random_station


@pytest.mark.parametrize(("side", "kind"), [("transmitter", UntunedTransmitter), ("receiver", UntunedReceiver)])
def test_the_quick_copy_of_a_complete_radio_equals_a_validated_one(side, kind):
    rng = np.random.default_rng(3)
    stations = [Station.model_validate(random_station(rng, "x", HOME)) for _ in range(60)]
    radios = [each.radio(side) for each in stations if each.radio(side) and not each.missing_from(side)]
    radios = [each for each in radios if each.height_m is not None]  # a volume has its own heights
    assert len(radios) > 30
    for radio in radios:
        validated = kind.model_validate(radio.model_dump(exclude={"frequency_mhz"}))  # which refuses an unknown field
        assert {name: getattr(radio.equipment(), name) for name in kind.model_fields} == dict(validated)
