"""Frequency-dependent rejection (ITU-R SM.337).

    FDR(Δf) = 10 log[ ∫p(x)dx / ∫p(x)·|H(x + Δf)|² dx ]

Δf is the interferer's centre frequency minus the receiver's. FDR holds both the emission's leakage into the passband
and the filter's response to the emission's own channel, so neither is to be added to it.
"""

import math
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from guardband.core.notices import Method, checkpoint, warn
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.spectra.base import Role, SpectrumShape
from guardband.radio.spectra.curve import Curve, overlap_khz
from guardband.radio.spectra.filters import rectangle
from guardband.radio.units import from_db, to_db

METHOD = Method(
    name="ITU-R SM.337",
    edition="SM.337-4, as applied to aeronautical systems",
    readings=(
        "The offset is the interferer's centre frequency minus the receiver's.",
        "A Gaussian's bandwidth is the full width of the power curve at half power.",
        "A mask is straight in dB between its points. Past its ends an emission is zero, and a selectivity holds "
        "its last level from half to twice the receiver's frequency, unless selectivity_span says otherwise.",
    ),
)
MAX_FDR_DB = 1000.0
"""More counts as no coupling."""
SELECTIVITY_SPAN = 2.0
"""A selectivity's last level holds up to this many times the receiver's frequency, and down to as small a share."""
SECONDS_PER_PIECE = 1.2e-7
_MOST_OFFSETS_CACHED = 2048
_PIECES_PER_CHECKPOINT = 1_000_000
_MOST_PAIRS_OF_PEAKS = 128 * 128


class MeasuringWindow(SpectrumShape):
    """Stands for the selectivity where a limit applies "in any" reference bandwidth within a band."""

    band_khz: float
    window_khz: float

    def build_curve(self, role: Role) -> Curve:
        return rectangle(self.window_khz)

    @property
    def travel_khz(self) -> float:
        """How far the window's centre can move from the band's."""
        return max(self.band_khz - self.window_khz, 0) / 2


class EmissionPart(SpectrumShape):
    """What an emission has inside its bandwidth, or outside it. Its FDR is against the whole emission's power."""

    whole: SpectrumShape
    bandwidth_khz: float
    is_unwanted: bool

    def build_curve(self, role: Role) -> Curve:
        return self.whole.curve(role).part(self.bandwidth_khz / 2, outside=self.is_unwanted)

    def power_khz(self) -> float:
        return self.whole.power_khz()


def two_pattern_fdr_db(carrier_fdr_db: Floats, unwanted_fdr_db: Floats, unwanted_gain_db: Floats) -> FloatArray:
    """The rejection where the unwanted emission leaves the antenna with so much more gain than the carrier, dB."""
    return -to_db(from_db(-carrier_fdr_db) + from_db(unwanted_gain_db - unwanted_fdr_db))


def is_out_of_span(
    emission: SpectrumShape, selectivity: SpectrumShape, interferer_mhz: Floats, receiver_mhz: Floats, span: Floats
) -> NDArray[np.bool_]:
    """Where all of the emission lies past the selectivity's last point and past its span, so that nothing couples."""
    emitted_mhz = emission.curve("emission").reach_khz / 1000
    passed_mhz = (selectivity.curve("selectivity").reach_khz + _travel_khz(selectivity)) / 1000
    lowest_mhz = np.minimum(receiver_mhz / span, receiver_mhz - passed_mhz)
    highest_mhz = np.maximum(receiver_mhz * span, receiver_mhz + passed_mhz)
    return np.asarray((interferer_mhz + emitted_mhz < lowest_mhz) | (interferer_mhz - emitted_mhz > highest_mhz))


def offset_khz(interferer_mhz: Floats, receiver_mhz: Floats) -> FloatArray:
    """Rounded to a millihertz, or channels that only touch would overlap by a rounding error."""
    return np.asarray(np.round(np.subtract(interferer_mhz, receiver_mhz, dtype=float) * 1000, 6))


def fdr_db(emission: SpectrumShape, selectivity: SpectrumShape, offsets_khz: Floats) -> FloatArray:
    """The frequency-dependent rejection of SM.337, dB, at each offset in kHz: 0 or more, and infinite where nothing
    couples. Repeated offsets and repeated calls cost little.
    """
    return _rejection_db(emission, selectivity, np.asarray(offsets_khz, dtype=float), bound=False)


def least_fdr_db(emission: SpectrumShape, selectivity: SpectrumShape, offsets_khz: Floats) -> FloatArray:
    """A bound that `fdr_db` does not go under, at this offset or any greater on either side.

    It is the rejection between the two envelopes. They are symmetric and never rise outwards, so neither does their
    convolution. For spectra that are like that already, it equals `fdr_db`.
    """
    return _rejection_db(emission, selectivity, np.abs(np.asarray(offsets_khz, dtype=float)), bound=True)


def reach_khz(emission: SpectrumShape, selectivity: SpectrumShape) -> float:
    """The rejection no longer changes past this offset, on either side."""
    return emission.curve("emission").reach_khz + selectivity.curve("selectivity").reach_khz + _travel_khz(selectivity)


def peak_offsets_khz(emission: SpectrumShape, selectivity: SpectrumShape) -> FloatArray:
    """Offsets that put a peak of the emission on a peak of the selectivity: a search must not step over these."""
    emitted, passed = emission.curve("emission").peaks_khz, selectivity.curve("selectivity").peaks_khz
    emitted = emitted[: _MOST_PAIRS_OF_PEAKS // min(len(passed), 128)]
    return np.unique(np.subtract.outer(passed[: _MOST_PAIRS_OF_PEAKS // len(emitted)], emitted))


def seconds_per_offset(emission: SpectrumShape, selectivity: SpectrumShape) -> float:
    knots = len(emission.curve("emission").offsets_khz) + len(selectivity.curve("selectivity").offsets_khz)
    return knots * SECONDS_PER_PIECE


def short_otr_db(emission_khz: float, receiver_khz: float, signal: Literal["noise_like", "pulsed"]) -> float:
    """K·log(BT/BR) from the two half-power bandwidths, and 0 where the receiver is the wider."""
    if emission_khz <= receiver_khz:
        return 0.0
    return (20 if signal == "pulsed" else 10) * math.log10(emission_khz / receiver_khz)


def warn_of_no_coupling() -> None:
    warn(
        "no_coupling",
        "The emission and the selectivity do not overlap, so no interference is counted. Real equipment has a noise "
        "floor and a finite selectivity: give masks that include them.",
    )


def _travel_khz(selectivity: SpectrumShape) -> float:
    return selectivity.travel_khz if isinstance(selectivity, MeasuringWindow) else 0.0


def _rejection_db(emission: SpectrumShape, selectivity: SpectrumShape, offsets: FloatArray, bound: bool) -> FloatArray:
    work = _remembered if offsets.size <= _MOST_OFFSETS_CACHED else _worked_out
    return work(emission, selectivity, offsets.tobytes(), bound).reshape(offsets.shape).copy()


def _worked_out(emission: SpectrumShape, selectivity: SpectrumShape, packed_offsets: bytes, bound: bool) -> FloatArray:
    offsets, positions = np.unique(np.frombuffer(packed_offsets), return_inverse=True)
    emitted, passed = emission.curve("emission"), selectivity.curve("selectivity")
    travel = _travel_khz(selectivity)
    if bound:
        overlaps = _overlaps(emitted.envelope, passed.envelope, np.maximum(offsets - travel, 0))
    elif travel:
        overlaps = _fullest_windows(emitted, passed, offsets, travel)
    else:
        overlaps = _overlaps(emitted, passed, offsets)
    rejection = np.maximum(to_db(emission.power_khz()) - to_db(overlaps), 0)
    return np.where(rejection > MAX_FDR_DB, np.inf, rejection)[positions]


_remembered = lru_cache(maxsize=512)(_worked_out)


def _overlaps(emitted: Curve, passed: Curve, offsets: FloatArray) -> FloatArray:
    rows = _PIECES_PER_CHECKPOINT // (len(emitted.offsets_khz) + len(passed.offsets_khz))
    overlaps = np.empty(len(offsets))
    for row in range(0, len(offsets), rows):
        if row:
            checkpoint()
        overlaps[row : row + rows] = overlap_khz(emitted, passed, offsets[row : row + rows])
    return overlaps


def _fullest_windows(emitted: Curve, window: Curve, offsets: FloatArray, travel_khz: float) -> FloatArray:
    """The window is fullest at an end of its travel, or where its content has a local peak."""
    fullest = np.maximum(
        _overlaps(emitted, window, offsets - travel_khz), _overlaps(emitted, window, offsets + travel_khz)
    )
    for peak, content in zip(*_window_peaks(emitted, window), strict=True):
        np.maximum(fullest, content, out=fullest, where=np.abs(offsets - peak) <= travel_khz)
    return fullest


@lru_cache(maxsize=64)
def _window_peaks(emitted: Curve, window: Curve) -> tuple[FloatArray, FloatArray]:
    """The shifts at which the window's content peaks, and that content.

    A peak is where an edge of the window is on a knot, or else where the densities at its two edges are equal.
    Between knots their difference is straight in dB.
    """
    half = window.reach_khz
    centres = np.unique(np.add.outer(emitted.offsets_khz, [-half, half]))
    thirds = centres[:-1] + np.diff(centres) * np.array([[1 / 3], [2 / 3]])
    with np.errstate(invalid="ignore", divide="ignore"):  # an edge past the emission gives no root
        near, far = emitted.level_db(thirds + half) - emitted.level_db(thirds - half)
        roots = thirds[0] + (thirds[1] - thirds[0]) * near / (near - far)
    shifts = -np.unique(np.append(centres, roots[(roots > centres[:-1]) & (roots < centres[1:])]))
    contents = _overlaps(emitted, window, shifts)
    around = np.pad(contents, 1)
    is_peak = (contents >= np.maximum(around[:-2], around[2:]) * (1 - 1e-12)) & (contents > 0)
    return shifts[is_peak], contents[is_peak]
