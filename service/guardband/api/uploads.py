"""Routes that take files."""

from fastapi import APIRouter

router = APIRouter()
