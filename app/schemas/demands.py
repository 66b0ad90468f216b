"""Demands as they are asked for and as they are held."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, model_validator

from app.domain.fields import Document, Kilowatts, Name, check_field_count, check_text
from app.schemas.datacenters import DatacenterName, NamedPair
from app.schemas.paging import Page

MAX_BATCH = 10_000
MAX_LABELS = 32
MAX_LABEL_LENGTH = 256

Labels = Annotated[
    dict[Name, Annotated[str, Field(max_length=MAX_LABEL_LENGTH), AfterValidator(check_text)]],
    Field(max_length=MAX_LABELS, description="Your own notes. Twinfeed only keeps them."),
    BeforeValidator(check_field_count),
]
DRY_RUN = "Answer without storing anything or teaching the policy."
DryRun = Annotated[bool, Field(description=DRY_RUN)]
ALLOW_OVERLOAD = "Record demands that name their `devices` as they are installed, even where that breaks a limit."


def check_distinct(ids: Iterable[str]) -> None:
    if repeated := [name for name, times in Counter(ids).items() if times > 1]:
        raise ValueError(f"demands: the id '{repeated[0]}' appears more than once")


class DemandSpec(Document):
    id: Name | None = Field(None, description="Unique in its datacenter. One is made up if it is left out.")
    power_kw: Kilowatts = Field(description="The demand's whole power in kW. Each device normally carries half.")
    devices: NamedPair | None = Field(None, description="This pair and no other. By default the policy picks one.")
    labels: Labels = Field({})
    movable: bool = Field(True, description="Whether a plan that makes room may re-cable it.")


class DemandRequest(DemandSpec):
    datacenter: DatacenterName = Field(description="Where to place it.")
    dry_run: DryRun = False


class DemandUpdate(DemandSpec):
    """For a demand that exists, `devices`, `labels` and `movable` stay as they are if left out."""

    id: Name | None = Field(None, description="The name in the URL. It may be left out.")
    datacenter: DatacenterName | None = Field(None, description="The name in the URL. It may be left out.")
    dry_run: DryRun = False


class BatchRequest(Document):
    demands: list[DemandSpec] = Field(max_length=MAX_BATCH, fail_fast=True)
    dry_run: DryRun = False
    allow_overload: bool = Field(False, description=ALLOW_OVERLOAD)

    @model_validator(mode="after")
    def _distinct_ids(self) -> Self:
        check_distinct(demand.id for demand in self.demands if demand.id)
        return self


class Demand(BaseModel):
    datacenter: str
    id: str | None = Field(description="Null only in a dry run that gave none.")
    power_kw: float = Field(description="The demand's whole power in kW, as held: to the watt.")
    devices: list[str] = Field(description="The two devices to plug into.")
    decided_by: str = Field(description="The policy's name, `fallback` or `caller`.")
    labels: dict[str, str]
    movable: bool


class Batch(BaseModel):
    items: list[Demand] = Field(description="In the order given.")
    warnings: list[str] = Field([], description="Anything that was assumed while reading a CSV file.")


class DemandPage(Page[Demand]):
    """Demands in the order they were placed."""
