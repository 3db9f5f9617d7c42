"""`gso-routes`: geostationary satellites into random fixed-service routes."""

from guardband.studies.gso.routes import request, simulation
from guardband.studies.gso.routes.presentation import present
from guardband.studies.gso.routes.result import GsoRoutesResult
from guardband.studies.gso.sharing import EXAMPLE, LIMITS, METHOD
from guardband.studies.study import Study

STUDY = Study(
    kind="gso-routes",
    title="Geostationary satellites into random fixed routes",
    question="What share of fixed routes do satellites at a flux-density mask degrade, and how far must the mask move?",
    methods=(METHOD,),
    limits=(
        f"Up to {request.MAX_ROUTES:,} routes of up to {request.MAX_HOPS} hops, each up to {request.MAX_HOP_KM} km.",
        f"Up to an estimated {simulation.MAX_SECONDS / 3600:g} hours of one core's work.",
        *LIMITS,
    ),
    input_type=request.GsoRoutesInput,
    result_type=GsoRoutesResult,
    example={
        **EXAMPLE,
        "satellites": {"spacing_deg": 6, "offset_deg": "random"},
        "routes": 10_000,
        "seed": 1,
        "area": {"south_deg": 35, "north_deg": 55, "west_deg": -10, "east_deg": 25},
        "hops": [5, 10],
        "elevation_deg": [-1, 1],
        "fdp_threshold_percent": 25,
        "acceptable_routes_percent": 10,
    },
    calculate=simulation.RouteSimulation(),
    present=present,
    estimate_seconds=None,
    check=simulation.check,
)
