"""What the operator supplies beside terrain: land cover, and ITU's maps of refractivity."""

from guardband.formats.ground.land_cover_folder import LandCoverFolder
from guardband.formats.ground.refractivity_maps import RefractivityMaps

__all__ = ["LandCoverFolder", "RefractivityMaps"]
