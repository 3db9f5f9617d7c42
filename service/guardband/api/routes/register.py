"""The register's routes."""

from fastapi import APIRouter

from guardband.api.routes import assignments, stations

router = APIRouter()
router.include_router(stations.router)
router.include_router(assignments.router)
