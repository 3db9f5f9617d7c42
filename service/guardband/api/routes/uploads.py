"""Routes that take files."""

from fastapi import APIRouter

from guardband.api.routes import antennas, import_mappings, station_imports

router = APIRouter()
for _part in (station_imports, import_mappings, antennas):
    router.include_router(_part.router)
