"""The register's routes."""

from fastapi import APIRouter

from guardband.api.routes import assignments, policies, register_changes, stations

router = APIRouter()
router.include_router(stations.router)
router.include_router(register_changes.router)
router.include_router(assignments.router)
router.include_router(policies.router)
