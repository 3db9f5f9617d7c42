"""Links for tests, in the 18 GHz band of F.595."""

from tests.support.stations import HOME, place

PLAN = {"plan": "f595-27.5"}
DUPLEX_MHZ = 1010
FREE_SPACE = {"type": "free_space"}


def low_mhz(channel):
    return 17_700 + 27.5 * channel


def link(name, a=(0, 0), b=(10, 90), channel=None, origin=HOME, **fields):
    """Each end is a distance and an azimuth from the origin. End `a` is low, but for a negative channel."""
    ends = {"a": {"position": place(*a, origin)}, "b": {"position": place(*b, origin)}}
    if channel is not None:
        for end, offset_mhz in zip("ab" if channel > 0 else "ba", (0, DUPLEX_MHZ), strict=True):
            ends[end]["frequency_mhz"] = low_mhz(abs(channel)) + offset_mhz
    figures = {
        "bandwidth_khz": 27_500,
        "height_m": 30,
        "antenna": {"type": "f699", "gain_dbi": 38},
        "xpd_db": 30,
        "power_dbw": -20,
        "noise_figure_db": 6,
        "criterion": {"type": "i_over_n", "threshold_db": -6},
        "polarisation": "horizontal",
    }
    return {"type": "link", "id": name, **ends, **figures, **fields}


def on_option(candidate, option):
    """As one of an assignment's `channels` would have it."""
    a, b = (
        candidate["a"] | {"frequency_mhz": option["frequency_mhz"]},
        candidate["b"] | {"frequency_mhz": option["receive_mhz"]},
    )
    return candidate | {"a": a, "b": b, "polarisation": option["polarisation"]}


def one_way(given):
    return given | {"b": {"position": given["b"]["position"]}}
