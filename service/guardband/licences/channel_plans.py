"""The published channel arrangements that are known by name, and the halves of their duplex bands."""

import difflib
from dataclasses import dataclass, replace

from guardband.core.errors import InputError

DECIMALS = 9  # a millihertz, so that 450 + 3 × 0.025 is 450.075

RangeMhz = tuple[float, float]


@dataclass(frozen=True)
class ChannelPlan:
    """Channels in one band. Each of a duplex plan is a pair: a centre in the low half, and one `duplex_mhz` above."""

    name: str
    title: str
    band_mhz: RangeMhz
    width_mhz: float
    low_mhz: tuple[float, ...]
    duplex_mhz: float
    first_number: int
    source: str
    confirmed: bool
    caution: str | None = None

    @property
    def high_mhz(self) -> tuple[float, ...]:
        return tuple(round(centre + self.duplex_mhz, DECIMALS) for centre in self.low_mhz)

    def halves_mhz(self) -> tuple[RangeMhz, RangeMhz]:
        """From each edge of the band inwards, as far as leaves room for the other half, or to the centre gap."""
        bottom, top = self.band_mhz
        gap_mhz = (self.low_mhz[-1] + self.low_mhz[0] + self.duplex_mhz) / 2
        return (bottom, min(top - self.duplex_mhz, gap_mhz)), (max(bottom + self.duplex_mhz, gap_mhz), top)


@dataclass(frozen=True)
class _Arrangement:
    """A band under one rule, which may have several channel widths."""

    prefix: str
    title: str
    band_mhz: RangeMhz
    duplex_mhz: float
    source: str | None

    def listed(self, width_mhz: float, low_mhz: tuple[float, ...], first_number: int = 1) -> ChannelPlan:
        return ChannelPlan(
            name=f"{self.prefix}-{width_mhz:g}",
            title=f"{self.title}, {width_mhz:g} MHz",
            band_mhz=self.band_mhz,
            width_mhz=width_mhz,
            low_mhz=low_mhz,
            duplex_mhz=self.duplex_mhz,
            first_number=first_number,
            source=self.source or "Not checked against a published table.",
            confirmed=self.source is not None,
        )

    def formula(self, step: float, base: float, last_n: int, first_n: int = 1, width: float = 0) -> ChannelPlan:
        """The low centres are base + step × n, in MHz."""
        centres = tuple(round(base + step * n, DECIMALS) for n in range(first_n, last_n + 1))
        return self.listed(width or step, centres, first_n)


def _aeronautical(spacing: str, per_25_khz: int) -> ChannelPlan:
    step_mhz = 0.025 / per_25_khz
    return ChannelPlan(
        name=f"vhf-aero-{spacing}",
        title=f"VHF aeronautical voice, {spacing} kHz",
        band_mhz=(117.975, 137),
        width_mhz=step_mhz,
        low_mhz=tuple(round(118 + step_mhz * n, DECIMALS) for n in range(760 * per_25_khz)),
        duplex_mhz=0,
        first_number=1,
        source="The band is that of ICAO Annex 10, volume V. The counts of 760 and 2,280 are from secondary sources.",
        confirmed=True,
        caution="It is the whole raster, with the emergency frequency 121.5 MHz and every other reserved channel.",
    )


_VN = "The formulas of Viet Nam's regulator (rfd.gov.vn), which cite the 1997 edition."
_EFIS = "Centres derived from the block edges and counts in CEPT's EFIS (efis.cept.org)."
_CFR = "47 CFR 101.147."
_WINNFORUM = "The Wireless Innovation Forum's table of FCC channels, in its 6 GHz AFC data."

_F595 = _Arrangement("f595", "ITU-R F.595-4", (17700, 19700), 1010, _VN)
_ERC_12_03 = _Arrangement("erc12-03", "ERC/REC 12-03", (17700, 19700), 1010, None)
_ERC_12_06 = _Arrangement("erc12-06", "ERC/REC 12-06", (10700, 11700), 490, _EFIS)
_F637 = _Arrangement("f637", "ITU-R F.637-2 annex 1", (21200, 23600), 1232, _VN)
_FCC_L6 = _Arrangement("fcc-l6", "FCC lower 6 GHz", (5925, 6425), 252.04, _WINNFORUM)
_FCC_U6 = _Arrangement("fcc-u6", "FCC upper 6 GHz, 160 MHz apart", (6525, 6875), 160, _CFR)
_FCC_7 = _Arrangement("fcc-7", "FCC 7 GHz", (6875, 7125), 150, _CFR)

_PLANS = (
    _aeronautical("25", 1),
    _aeronautical("8.33", 3),
    _Arrangement("tr13-01a", "T/R 13-01 annex A", (1350, 1517), 142, _EFIS).formula(3.5, 1350.25, 6),
    _Arrangement("f382", "ITU-R F.382-6", (3800, 4200), 213, _VN).formula(29, 3795.5, 6),
    _Arrangement("f383", "ITU-R F.383-5", (5925, 6425), 252.04, _VN).formula(29.65, 5915.55, 8),
    _FCC_L6.formula(29.65, 5915.55, 8, width=30),
    _FCC_L6.formula(59.3, 5900.725, 4, width=60),
    _Arrangement("f384", "ITU-R F.384, ERC/REC 14-02", (6425, 7125), 340, None).formula(40, 6420, 8),
    # One table in the rules. An assignment keeps one duplex spacing, so its odd pair is a plan of its own.
    _FCC_U6.listed(30, (6595, 6625, 6655, 6685)),
    replace(_FCC_U6, prefix="fcc-u6-170", title="FCC upper 6 GHz, 170 MHz apart", duplex_mhz=170).listed(30, (6555,)),
    _FCC_7.formula(5, 6872.5, 20),
    _FCC_7.formula(12.5, 6868.75, 8),
    _FCC_7.formula(25, 6862.5, 4),
    _Arrangement("f385", "ITU-R F.385, about 7575 MHz", (7425, 7725), 161, None).formula(7, 7421, 20),
    _Arrangement("ecc02-06", "ECC/REC(02)06 annex 1.2", (7725, 8275), 283.5, _EFIS).formula(28, 7719, 9),
    _Arrangement("f386", "ITU-R F.386", (7725, 8275), 311.32, None).formula(29.65, 7718.05, 8),
    _Arrangement("f387", "ITU-R F.387-7 annex 1", (10700, 11700), 530, _VN).formula(40, 10655, 12, first_n=2),
    _ERC_12_06.formula(56, 10709, 8),
    _ERC_12_06.formula(112, 10653, 4),
    _Arrangement("f497", "ITU-R F.497, ERC/REC 12-02", (12750, 13250), 266, None).formula(28, 12737, 8),
    _Arrangement("f636", "ITU-R F.636", (14500, 15350), 420, None).formula(28, 14487, 15),
    _F595.formula(27.5, 17700, 35),
    _F595.formula(110, 17700, 8),
    _ERC_12_03.formula(13.75, 17700, 70),
    _ERC_12_03.formula(27.5, 17700, 35),
    _ERC_12_03.formula(55, 17700, 17),
    _ERC_12_03.formula(110, 17700, 8),
    _F637.formula(14, 21217, 80),
    _F637.formula(28, 21210, 40),
    _F637.formula(112, 21168, 10),
    _Arrangement("tr13-02a", "T/R 13-02 annex A", (22000, 23600), 1008, None).formula(28, 21994, 20),
    _Arrangement("tr13-02b", "T/R 13-02 annex B, ITU-R F.748", (24500, 26500), 1008, None).formula(28, 24535, 32),
    _Arrangement("tr13-02c", "T/R 13-02 annex C, ITU-R F.748", (27500, 29500), 1008, None).formula(28, 27534.5, 32),
    _Arrangement(
        "tr12-01", "T/R 12-01 annex 1", (37000, 39500), 1260, f"{_EFIS} The official numbering may differ."
    ).formula(3.5, 37014.25, 344),
    _Arrangement("f749", "ITU-R F.749, T/R 12-01", (37000, 39500), 1260, None).formula(28, 37044, 40),
    _Arrangement("erc12-11", "ERC/REC 12-11 annex 3", (48500, 52600), 2392, _EFIS).formula(56, 48516, 29),
)

PLANS: dict[str, ChannelPlan] = {plan.name: plan for plan in _PLANS}
_DUPLEX_BANDS = [(plan.duplex_mhz, plan.halves_mhz()) for plan in _PLANS if plan.duplex_mhz]


def find_plan(name: str) -> ChannelPlan:
    if name in PLANS:
        return PLANS[name]
    nearest = difflib.get_close_matches(name[:100].lower(), PLANS, n=3, cutoff=0)
    raise InputError("plan", f"There is no channel plan {name[:100]!r}. The nearest names are {', '.join(nearest)}.")


def duplex_halves(low_mhz: float, high_mhz: float) -> tuple[RangeMhz, RangeMhz] | None:
    """The lower and upper halves of the band that has one of a pair's frequencies in each, or None.

    The pair need not be on a raster. Where several arrangements hold it, that of the nearest duplex spacing is taken.
    """
    holding = [
        (abs(high_mhz - low_mhz - duplex_mhz), (lower, upper))
        for duplex_mhz, (lower, upper) in _DUPLEX_BANDS
        if lower[0] <= low_mhz <= lower[1] and upper[0] <= high_mhz <= upper[1]
    ]
    return min(holding, key=lambda each: each[0])[1] if holding else None
