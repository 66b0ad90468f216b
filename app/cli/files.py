"""Reading and writing the files that commands are given."""

from pathlib import Path
from typing import Annotated

import typer
from pydantic import ValidationError

from app.domain.errors import Code, RefusedError
from app.domain.fields import invalid_fields
from app.schemas.datacenters import DatacenterSpec
from app.schemas.demands import DemandSpec
from app.schemas.plans import MAX_PLAN_DEMANDS
from app.sheets.decoding import decode
from app.sheets.power import DecimalMark
from app.sheets.reader import read_sheet

EncodingOption = Annotated[str | None, typer.Option(help="The CSV file's encoding, if it is not Unicode.")]
DecimalOption = Annotated[DecimalMark | None, typer.Option(help="The CSV file's decimal mark, if in doubt.")]


def read_hall(path: Path) -> DatacenterSpec:
    text, assumed = decode(read_bytes(path), None)
    if assumed:
        raise RefusedError(Code.INVALID_REQUEST, f"{path} is not Unicode text. Save it as UTF-8.")
    try:
        return DatacenterSpec.model_validate_json(text)
    except ValidationError as error:
        raise RefusedError(Code.INVALID_REQUEST, f"{path}: {invalid_fields(error.errors())}") from None


def read_racks(path: Path, encoding: str | None = None, decimal: DecimalMark | None = None) -> list[DemandSpec]:
    sheet = read_sheet(read_bytes(path), most=MAX_PLAN_DEMANDS, encoding=encoding, decimal=decimal)
    for warning in sheet.warnings:
        typer.echo(f"Warning: {warning}", err=True)
    return sheet.demands


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise RefusedError(Code.INVALID_REQUEST, f"Cannot read {path}: {error.strerror}.") from None


def check_output(path: Path, source: Path) -> None:
    """Before a long run, not after it."""
    if path.is_dir() or not path.parent.is_dir():
        raise RefusedError(Code.INVALID_REQUEST, f"Cannot write {path}: name a file in a folder that exists.")
    if path.exists() and path.samefile(source):
        raise RefusedError(Code.INVALID_REQUEST, f"Will not write over {path}, which is the input.")


def write_text(path: Path, text: str) -> None:
    try:
        path.write_bytes(text.encode())
    except OSError as error:
        raise RefusedError(Code.INVALID_REQUEST, f"Cannot write {path}: {error.strerror}.") from None
