"""`fdr`: the rejection of one emission by one selectivity, at each offset."""

from typing import Annotated

import numpy as np
from pydantic import Field

from guardband.core.model import Model
from guardband.numerics.arrays import FloatArray
from guardband.radio.budget.lines import finite_or_none
from guardband.radio.spectra import Emission, Selectivity
from guardband.radio.spectra.base import OffsetKhz
from guardband.radio.spectra.curve import Curve
from guardband.radio.spectra.fdr import (
    MAX_FDR_DB,
    METHOD,
    fdr_db,
    seconds_per_offset,
    short_otr_db,
    warn_of_no_coupling,
)
from guardband.radio.spectra.mask import MAX_MASK_POINTS
from guardband.studies.compatibility.examples import EMISSION, SELECTIVITY
from guardband.studies.presentation import CurvePlot, Later, Mark, Presentation, Series, Table
from guardband.studies.resumable import Ask, Resumable
from guardband.studies.study import Study

MAX_OFFSETS = 100_000
PLOT_FLOOR_DB = -150.0


class FdrInput(Model):
    """An emission, a selectivity, and how far apart they are tuned."""

    emission: Emission
    """The shape of the transmitter's spectrum."""
    selectivity: Selectivity
    """The shape of the receiver's response."""
    offsets_khz: Annotated[list[OffsetKhz], Field(min_length=1, max_length=MAX_OFFSETS)]
    """The interferer's centre frequency minus the receiver's, kHz."""


class ShortFormOtr(Model):
    """K·log(BT/BR) from the half-power bandwidths, and 0 where the receiver is the wider."""

    noise_like_db: float
    """K = 10, dB."""
    pulsed_db: float
    """K = 20, for the peak power of pulses, dB."""
    emission_bandwidth_khz: float
    """BT: between the emission's outermost half-power points, kHz."""
    receiver_bandwidth_khz: float | None
    """BR, kHz. Null if the selectivity never falls to half power."""


class FdrResult(Model):
    """Each list has one entry for each offset."""

    offsets_khz: list[float]
    """As asked, kHz."""
    fdr_db: list[float | None]
    """Frequency-dependent rejection, dB. Null where nothing couples."""
    ofr_db: list[float | None]
    """Off-frequency rejection: FDR less OTR, dB. Null where either is."""
    otr_db: float | None
    """On-tune rejection: the FDR at no offset, dB. Null if nothing couples there."""
    short_form_otr: ShortFormOtr


def check(request: FdrInput) -> None:
    request.emission.check("emission")
    request.selectivity.check("selectivity")


def _rejections_db(request: FdrInput, offsets_khz: FloatArray) -> FloatArray:
    return fdr_db(request.emission, request.selectivity, offsets_khz)


def _calculate(request: FdrInput, ask: Ask) -> FdrResult:
    seconds = seconds_per_offset(request.emission, request.selectivity)
    rejections_db = ask(seconds, offsets_khz=np.array([0, *request.offsets_khz]))
    if np.isinf(rejections_db).any():
        warn_of_no_coupling()
    on_tune, *at_offsets = map(finite_or_none, rejections_db.tolist())
    emission_khz = request.emission.curve("emission").half_power_width_khz
    receiver_khz = request.selectivity.curve("selectivity").half_power_width_khz
    return FdrResult(
        offsets_khz=request.offsets_khz,
        fdr_db=at_offsets,
        ofr_db=[None if each is None or on_tune is None else each - on_tune for each in at_offsets],
        otr_db=on_tune,
        short_form_otr=ShortFormOtr(
            noise_like_db=short_otr_db(emission_khz, receiver_khz, "noise_like"),
            pulsed_db=short_otr_db(emission_khz, receiver_khz, "pulsed"),
            emission_bandwidth_khz=emission_khz,
            receiver_bandwidth_khz=finite_or_none(receiver_khz),
        ),
    )


def _shape(label: str, curve: Curve, half_span_khz: float) -> Series:
    offsets = np.linspace(-half_span_khz, half_span_khz, 801)
    return Series(label, offsets.tolist(), np.maximum(curve.level_db(offsets), PLOT_FLOOR_DB).tolist())


def present(request: FdrInput, result: FdrResult) -> Presentation:
    rows = list(zip(result.offsets_khz, result.fdr_db, result.ofr_db, strict=True))
    offsets, rejections, _ = zip(*sorted(rows, key=lambda row: row[0]), strict=True)
    furthest_khz, furthest_db, _ = max(rows, key=lambda row: abs(row[0]))
    figures = {"on tune": result.otr_db} | ({f"at {furthest_khz:g} kHz": furthest_db} if furthest_khz else {})
    parts = [f"{'complete' if value is None else f'{value:.2f} dB'} {where}" for where, value in figures.items()]
    short = result.short_form_otr
    half_span_khz = max(abs(furthest_khz), 2 * short.emission_bandwidth_khz, 2 * (short.receiver_bandwidth_khz or 0))
    return Presentation(
        verdict=f"The rejection is {' and '.join(parts)}.",
        tables=[
            Table("Rejection", ["offset_khz", "fdr_db", "ofr_db"], rows),
            Table(
                "On-tune rejection",
                ["form", "otr_db"],
                [
                    ["Integral", result.otr_db],
                    ["Short form, noise-like", short.noise_like_db],
                    ["Short form, pulsed", short.pulsed_db],
                ],
            ),
        ],
        plots=Later(
            lambda: [
                CurvePlot(
                    "Rejection against offset",
                    "Interferer less receiver (kHz)",
                    "FDR (dB)",
                    [Series("FDR", offsets, rejections, style="line" if len(rows) > 10 else "points")],
                    y_marks=[] if result.otr_db is None else [Mark("On tune", result.otr_db)],
                ),
                CurvePlot(
                    "The two spectra",
                    "Offset from the centre (kHz)",
                    "Relative level (dB)",
                    [
                        _shape("Emission", request.emission.curve("emission"), half_span_khz),
                        _shape("Selectivity", request.selectivity.curve("selectivity"), half_span_khz),
                    ],
                ),
            ]
        ),
    )


_CALCULATION = Resumable(_calculate, _rejections_db, is_search=False)

STUDY = Study(
    kind="fdr",
    title="Frequency-dependent rejection",
    question="How much of an emission does a receiver reject at each frequency offset?",
    methods=(METHOD,),
    limits=(
        f"Up to {MAX_OFFSETS:,} offsets, and {MAX_MASK_POINTS:,} points in a mask.",
        f"Good to 0.01 dB. A rejection over {MAX_FDR_DB:,.0f} dB counts as no coupling.",
    ),
    input_type=FdrInput,
    result_type=FdrResult,
    example={"emission": EMISSION, "selectivity": SELECTIVITY, "offsets_khz": [0, 8.33, 16.67, 25, 50, 75, 100]},
    calculate=_CALCULATION.at_once,
    in_chunks=_CALCULATION,
    present=present,
    estimate_seconds=lambda request: (
        len(request.offsets_khz) * seconds_per_offset(request.emission, request.selectivity)
    ),
    check=check,
)
