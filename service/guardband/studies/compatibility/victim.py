"""The victim of `compatibility` and `frequency-distance`."""

from typing import Self

from pydantic import model_validator

from guardband.core.errors import within
from guardband.core.notices import warn
from guardband.radio.budget.lines import LinkBudget, link_budget
from guardband.radio.budget.receiver import Receiver
from guardband.radio.budget.wanted import WantedLink
from guardband.radio.equipment.criteria import Reception
from guardband.radio.equipment.radios import warn_of_no_effect
from guardband.radio.equipment.satellite_pointing import point_at_satellite
from guardband.radio.geometry.geodesy import Position
from guardband.radio.propagation.base import PropagationModel


class VictimReceiver(Receiver):
    """The receiver to be protected."""

    position: Position | None = None
    """Needed where a transmitter has a position, and where the propagation model reads the terrain."""

    @model_validator(mode="after")
    def _point_at_satellite(self) -> Self:
        point_at_satellite(self, self.position)
        return self

    def check_as_victim(self, propagation: PropagationModel) -> None:
        with within("victim"):
            self.check(self.frequency_mhz)
            self.check_wanted(self.frequency_mhz, self.position, propagation)
        if self.third_order_intercept_dbw is not None:
            warn_of_no_effect("third_order_intercept_dbw", "this study does not count intermodulation")
        if self.sensitivity_dbw is not None and self.wanted is None:
            warn_of_no_effect("sensitivity_dbw", "there is no wanted signal to compare it with")

    def warn_if_turning(self, interferer_count: int) -> None:
        paths = interferer_count + isinstance(self.wanted, WantedLink)
        if paths > 1 and self.azimuth_deg is None and self.as_measured().antenna.depends_on_azimuth:
            warn(
                "antenna_faces_every_path",
                "The victim's antenna has no azimuth_deg, so it is taken to face each transmitter in turn.",
            )

    def own_reception(self, propagation: PropagationModel) -> Reception:
        with within("victim", "wanted"):
            reception = self.reception(self.frequency_mhz, self.position, propagation)
        self.warn_if_link_fails(reception)
        return reception

    def wanted_budget(self, propagation: PropagationModel) -> LinkBudget | None:
        if not isinstance(self.wanted, WantedLink):
            return None
        return link_budget(self.wanted.link_to(self, self.position, propagation))
