"""The operator's page, which is plain files and uses only the public API."""

from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import FileResponse

FOLDER = Path(__file__).parents[2] / "web"

_NOTHING_FROM_OUTSIDE = "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'"

router = APIRouter(include_in_schema=False)


@router.get("/")
async def show_page() -> FileResponse:
    return FileResponse(FOLDER / "index.html", headers={"Content-Security-Policy": _NOTHING_FROM_OUTSIDE})
