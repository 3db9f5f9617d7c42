"""Routes that take files."""

from fastapi import APIRouter

from guardband.api import antennas

router = APIRouter()
router.include_router(antennas.router)
