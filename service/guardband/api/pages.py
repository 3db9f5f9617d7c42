"""Reports, tables and the console."""

from fastapi import APIRouter

router = APIRouter()
