"""The transmitters of a map, and what each puts into the wanted channel at each cell."""

import math
from typing import NamedTuple

import numpy as np

from guardband.core.errors import InputError, within
from guardband.numerics.arrays import FloatArray
from guardband.radio.spectra.base import SpectrumShape
from guardband.radio.spectra.fdr import SELECTIVITY_SPAN, fdr_db, is_out_of_span, offset_khz, two_pattern_fdr_db
from guardband.radio.spectra.filters import RectangularSpectrum
from guardband.radio.units import to_db
from guardband.studies.coverage.cells import NEAR_STEPS, fan_losses, own_losses
from guardband.studies.coverage.field_strength import Source
from guardband.studies.coverage.request import CoverageInput, Interferer

RADIALS_PER_CELL = 2
"""At the far end of a fan."""


class Emitter(NamedTuple):
    field: str
    """Where the request has it: nowhere, for the wanted one."""
    source: Source
    frequency_mhz: float
    rejections_db: tuple[float, ...] = (0.0,)
    """Of its emission; or, where the antenna has a pattern for each, of its carrier and its unwanted emission."""

    @property
    def is_wanted(self) -> bool:
        return not self.field

    @property
    def couples(self) -> bool:
        return min(self.rejections_db) < math.inf

    def fields_dbuv_per_m(self, request: CoverageInput, azimuth_deg: FloatArray, distance_km: FloatArray) -> FloatArray:
        """For an interferer, the wanted field that would put as much power through the receiver's filter."""
        source, radio, frequency_mhz = self.source, self.source.transmitter, self.frequency_mhz
        step_km = source.propagation.terrain_step_km
        is_far = distance_km > (NEAR_STEPS * step_km if step_km and request.profiles == "radials" else np.inf)
        loss_db, elevation_deg = found = np.empty((2, len(distance_km)))
        with within(model_field := self.model_field(request)):
            near, far = ((azimuth_deg[which], distance_km[which]) for which in (~is_far, is_far))
            found[:, ~is_far] = own_losses(source, near, frequency_mhz, self.is_wanted)
            if is_far.any():
                found[:, is_far] = fan_losses(source, far, frequency_mhz, request.cell_km / RADIALS_PER_CELL)
        if np.isnan(loss_db).any():
            raise InputError(model_field, "The model gives no loss for part of the map")
        gain = radio.aimed_gain_dbi if self.is_wanted else radio.gain_dbi
        gain_dbi, rejection_db = gain(azimuth_deg, elevation_deg, frequency_mhz), np.asarray(self.rejections_db[0])
        if len(self.rejections_db) == 2:
            unwanted_dbi = radio.for_unwanted_emission().gain_dbi(azimuth_deg, elevation_deg, frequency_mhz)
            rejection_db = two_pattern_fdr_db(rejection_db, self.rejections_db[1], unwanted_dbi - gain_dbi)
        loss_db = loss_db + rejection_db + (0 if self.is_wanted else radio.polarisation_loss_db)
        return source.field_dbuv_per_m(gain_dbi, loss_db, request.transmitter.frequency_mhz)

    def model_field(self, request: CoverageInput) -> str:
        return "propagation" if self.is_wanted or request.interferer_propagation is None else "interferer_propagation"

    @property
    def fdr_db(self) -> float:
        return float(-to_db(sum(10 ** (-each / 10) for each in self.rejections_db)))


def wanted_emitter(request: CoverageInput) -> Emitter:
    source = Source(request.position, request.transmitter, request.propagation, request.receiver_height_m)
    return Emitter("", source, request.transmitter.frequency_mhz)


def missing_from(interferer: Interferer) -> list[str]:
    """What keeps it off the map."""
    radio = interferer.transmitter
    names = ["transmitter"] if radio is None else [f"transmitter.{name}" for name in radio.missing(needs_height=True)]
    return ["position"] * (interferer.position is None) + ["a fixed position"] * interferer.roams + names


def is_out_of_channel(request: CoverageInput, interferer: Interferer) -> bool:
    """Its spectrum is known and misses the receiver's, so whatever else it lacks does not matter."""
    radio = interferer.transmitter
    if radio is None or radio.frequency_mhz is None or radio.width_khz is None:
        return False
    emission = radio.emission or RectangularSpectrum(bandwidth_khz=radio.width_khz)
    return _rejection_db(request, emission, emission, radio.frequency_mhz) == math.inf


def interfering_emitters(request: CoverageInput) -> list[Emitter]:
    """Those that can be mapped, and that couple."""
    emitters, model = [], request.interferer_propagation or request.propagation
    for field, each in request.listed_interferers():
        frequency_mhz = each.transmitter and each.transmitter.frequency_mhz
        if each.position and each.transmitter and frequency_mhz and not missing_from(each):
            radio = each.transmitter.equipment()
            parts = radio.spectrum_parts or (radio.spectrum,)
            rejections_db = tuple(_rejection_db(request, radio.spectrum, part, frequency_mhz) for part in parts)
            source = Source(each.position, radio, model, request.receiver_height_m)
            emitters.append(Emitter(field, source, frequency_mhz, rejections_db))
    return [each for each in emitters if each.couples]


def _rejection_db(request: CoverageInput, whole: SpectrumShape, part: SpectrumShape, frequency_mhz: float) -> float:
    wanted = request.transmitter
    selectivity = request.selectivity or RectangularSpectrum(bandwidth_khz=wanted.bandwidth_khz)
    if is_out_of_span(whole, selectivity, frequency_mhz, wanted.frequency_mhz, SELECTIVITY_SPAN):
        return math.inf
    return float(fdr_db(part, selectivity, offset_khz(frequency_mhz, wanted.frequency_mhz)))
