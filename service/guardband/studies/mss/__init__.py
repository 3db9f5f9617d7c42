"""Mobile-satellite criteria and coordination triggers (ITU-R M.1179)."""

from guardband.studies.mss import (
    aircraft_distance,
    budget,
    link,
    noise_temperature_trigger,
    permissible_interference,
    terrestrial_eirp_limit,
    visibility_trigger,
)
from guardband.studies.study import AnyStudy

STUDIES: tuple[AnyStudy, ...] = (
    link.STUDY,
    budget.STUDY,
    permissible_interference.STUDY,
    noise_temperature_trigger.STUDY,
    visibility_trigger.STUDY,
    terrestrial_eirp_limit.STUDY,
    aircraft_distance.STUDY,
)
