"""The register's routes."""

from fastapi import APIRouter

from guardband.api import stations

router = APIRouter()
router.include_router(stations.router)
