"""`mss-link`: end-to-end C/(N + I) of a service link and a feeder link, and the interference that it can bear."""

from typing import Annotated

from pydantic import Field

from guardband.core.model import Model, RatioDb
from guardband.core.notices import warn
from guardband.radio.units import from_db, to_db
from guardband.studies.mss.method import m1179
from guardband.studies.presentation import BarPlot, Cell, Presentation, Table, Tone
from guardband.studies.study import Study

METHOD = m1179("equation 1", "Interference is noise-like, and all ratios hold at the same percentage of time.")


class MssHop(Model):
    """The service link or the feeder link."""

    c_over_n_db: RatioDb
    """Carrier to the system's own noise, with intermodulation and frequency reuse, dB."""
    c_over_i_db: RatioDb | None = None
    """Carrier to the interference from all other systems, dB. Null for none."""


class MssLinkInput(Model):
    """The two halves of a mobile-satellite channel."""

    service: MssHop
    """Between the mobile earth station and the satellite."""
    feeder: MssHop | None = None
    """Between the satellite and the gateway. Null if it adds nothing."""
    required_c_over_n_plus_i_db: RatioDb | None = None
    """The end-to-end objective, dB."""
    interference_shares_percent: Annotated[
        tuple[Annotated[float, Field(ge=0.001, le=99.999)], ...], Field(max_length=100)
    ] = (25, 30, 35)
    """Shares of the total noise plus interference for which to give the C/I."""


class MssLinkTerm(Model):
    """One source of noise or interference in the end-to-end sum."""

    name: str
    """Which source it is."""
    carrier_ratio_db: float
    """C/N or C/I, dB."""
    share_percent: float
    """Of the total noise plus interference."""


class MssLinkAllowance(Model):
    """The most interference that a condition allows."""

    share_percent: float
    """The interference's share of the total noise plus interference."""
    i_over_n_db: float
    """End to end, dB."""
    c_over_n_plus_i_db: float
    """End to end, with that interference, dB."""
    c_over_i_db: float
    """The least end-to-end C/I, dB."""
    service_c_over_i_db: float | None
    """The least on the service link, with the feeder link as given, dB. Null if the feeder link leaves nothing."""
    feeder_c_over_i_db: float | None
    """The least on the feeder link, with the service link as given, dB. Null if the service link leaves nothing."""
    met: bool
    """Whether the interference given is within it."""


class MssLinkResult(Model):
    """A channel's end-to-end ratios, and the interference that its objective allows."""

    c_over_n_plus_i_db: float
    """End to end, dB."""
    c_over_n_db: float
    """End to end, dB."""
    c_over_i_db: float | None
    """End to end, dB. Null without interference."""
    degradation_db: float
    """What the interference costs: C/N less C/(N + I), dB."""
    interference_share_percent: float
    """Of the total noise plus interference."""
    terms: list[MssLinkTerm]
    """The terms of the sum."""
    margin_db: float | None
    """Over the objective, dB. Null without one."""
    objective_allowance: MssLinkAllowance | None
    """What the objective leaves. Null without one, or if noise alone breaks it."""
    share_allowances: list[MssLinkAllowance]
    """What each share leaves."""


def _per_carrier(ratio_db: float | None) -> float:
    return 0.0 if ratio_db is None else float(from_db(-ratio_db))


def _carrier_ratio_db(per_carrier: float) -> float | None:
    return -float(to_db(per_carrier)) if per_carrier > 0 else None


def calculate(request: MssLinkInput) -> MssLinkResult:
    service, feeder = request.service, request.feeder
    ratios_db = {
        "service noise": service.c_over_n_db,
        "service interference": service.c_over_i_db,
        "feeder noise": feeder.c_over_n_db if feeder else None,
        "feeder interference": feeder.c_over_i_db if feeder else None,
    }
    service_noise, on_service, feeder_noise, on_feeder = map(_per_carrier, ratios_db.values())
    noise, interference = service_noise + feeder_noise, on_service + on_feeder
    total = noise + interference

    def allowance(allowed: float) -> MssLinkAllowance:
        return MssLinkAllowance(
            share_percent=100 * allowed / (noise + allowed),
            i_over_n_db=float(to_db(allowed / noise)),
            c_over_n_plus_i_db=-float(to_db(noise + allowed)),
            c_over_i_db=-float(to_db(allowed)),
            service_c_over_i_db=_carrier_ratio_db(allowed - on_feeder),
            feeder_c_over_i_db=_carrier_ratio_db(allowed - on_service),
            met=interference <= allowed,
        )

    required_db = request.required_c_over_n_plus_i_db
    left = _per_carrier(required_db) - noise
    if required_db is not None and left <= 0:
        warn(
            "noise_breaks_objective",
            f"Without any interference C/N is {-to_db(noise):.2f} dB, which leaves nothing over the objective of "
            f"{required_db:g} dB. No interference is permissible.",
        )
    achieved_db = -float(to_db(total))
    return MssLinkResult(
        c_over_n_plus_i_db=achieved_db,
        c_over_n_db=-float(to_db(noise)),
        c_over_i_db=_carrier_ratio_db(interference),
        degradation_db=float(to_db(total / noise)),
        interference_share_percent=100 * interference / total,
        terms=[
            MssLinkTerm(name=name, carrier_ratio_db=ratio_db, share_percent=100 * _per_carrier(ratio_db) / total)
            for name, ratio_db in ratios_db.items()
            if ratio_db is not None
        ],
        margin_db=None if required_db is None else achieved_db - required_db,
        objective_allowance=allowance(left) if left > 0 else None,
        share_allowances=[allowance(noise * share / (100 - share)) for share in request.interference_shares_percent],
    )


def present(request: MssLinkInput, result: MssLinkResult) -> Presentation:
    verdict = (
        f"End to end, C/(N + I) is {result.c_over_n_plus_i_db:.2f} dB, with interference making "
        f"{result.interference_share_percent:.1f} % of the total"
    )
    tone: Tone = "neutral"
    if result.margin_db is not None:
        tone = "pass" if result.margin_db >= 0 else "fail"
        verdict += f"; the objective is {'met' if tone == 'pass' else 'missed'} by {abs(result.margin_db):.2f} dB"
    rows: list[list[Cell]] = [[term.name, term.carrier_ratio_db, term.share_percent] for term in result.terms]
    rows.append(["end to end", result.c_over_n_plus_i_db, 100])
    allowances = [("objective", result.objective_allowance), *(("share", each) for each in result.share_allowances)]
    return Presentation(
        verdict=f"{verdict}.",
        tone=tone,
        margin_db=result.margin_db,
        tables=[
            Table(
                "Noise and interference",
                ["term", "carrier_ratio_db", "share_percent"],
                rows,
            ),
            Table(
                "Permissible interference",
                ["set_by", *MssLinkAllowance.model_fields],
                [[name, *each.model_dump().values()] for name, each in allowances if each],
            ),
        ],
        plots=[
            BarPlot(
                "What makes up the noise plus interference",
                "Term",
                "Share (%)",
                [term.name for term in result.terms],
                [term.share_percent for term in result.terms],
            )
        ],
    )


STUDY = Study(
    kind="mss-link",
    title="Mobile-satellite link",
    question="What is a channel's end-to-end C/(N + I), and how much interference does its objective leave room for?",
    methods=(METHOD,),
    limits=("Up to 100 shares.", "For a transparent transponder: the noise of both links reaches one demodulator."),
    input_type=MssLinkInput,
    result_type=MssLinkResult,
    example={
        "service": {"c_over_n_db": 11, "c_over_i_db": 18},
        "feeder": {"c_over_n_db": 21, "c_over_i_db": 27},
        "required_c_over_n_plus_i_db": 9,
    },
    calculate=calculate,
    present=present,
    estimate_seconds=lambda request: 0.001,
)
