"""One sector antenna, written in each pattern format: 15 dBi, stronger to the right, tilted down by 6°."""

import io

from guardband.core.notices import recording
from guardband.formats.antennas import read_pattern

GAIN_DBI = 15
DOWNTILT_DEG = 6


def signed(angle):
    return (angle + 180) % 360 - 180


def horizontal_loss(azimuth):
    return min(abs(signed(azimuth)) / (10 if signed(azimuth) > 0 else 5), 18)


def vertical_loss(elevation):
    return min(abs(signed(elevation + DOWNTILT_DEG)) / 2, 18)


def planet(gain="12.85 dBd", angles=range(360), tilt=DOWNTILT_DEG, sense=-1):
    lines = ["NAME Secteur é", "MAKE Acme", "FREQUENCY 0900", f"GAIN {gain}", f"TILT {tilt}"]
    lines += [f"HORIZONTAL {len(angles)}", *(f"{angle} {horizontal_loss(angle)}" for angle in angles)]
    lines += [f"VERTICAL {len(angles)}", *(f"{angle} {vertical_loss(sense * angle)}" for angle in angles)]
    return "\n".join(lines) + "\n"


def nsma_cut(plane, polarisation, value_at, angles=range(-180, 181)):
    heading = [f"PATCUT:,{plane}", f"POLARI:,{polarisation}", f"NUPOIN:,{len(angles)}", "FSTLST:,-180,180"]
    return heading + [f"{angle},{value_at(angle):.9f}," for angle in angles]


def nsma(units="DBI/DBR", gain=GAIN_DBI, value_of=lambda loss: -loss, more=()):
    lines = ["REVNUM:,NSMA WG16.99.050", "MODNUM:,Sector", f"GUNITS:,{units}", f"MDGAIN:,{gain} ! mid-band"]
    lines += ["PATFRE:,900", *nsma_cut("EL", "V/V", lambda angle: value_of(vertical_loss(angle)))]
    lines += nsma_cut("AZ", "V/V", lambda angle: value_of(horizontal_loss(angle)))
    return "\n".join([*lines, *more, "ENDFIL:,EOF\n"])


def radio_mobile(vertical_points=360):
    losses = [*map(horizontal_loss, range(360)), *(vertical_loss(90 - step) for step in range(vertical_points))]
    return "".join(f"{0 - loss}\n" for loss in losses)


def read(content, **options):
    """What was read, and the codes of the warnings."""
    with recording() as notices:
        pattern = read_pattern(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)
    return pattern, {warning.code for warning in notices.warnings}
