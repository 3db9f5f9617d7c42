"""The register's routes."""

from fastapi import APIRouter

router = APIRouter()
