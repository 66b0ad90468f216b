"""Questions that are put to many halls at once: where demands would fit, and how full each hall is."""

from typing import Annotated

from pydantic import BaseModel, Field

from app.domain.fields import NOT_BOOLEAN
from app.schemas.datacenters import DatacenterName
from app.schemas.demands import Demand, DemandList
from app.schemas.paging import MAX_PAGE_SIZE, Page
from app.schemas.reports import Problem, Totals


class SearchRequest(DemandList):
    datacenters: (
        Annotated[list[DatacenterName], Field(min_length=1, max_length=MAX_PAGE_SIZE, fail_fast=True)] | None
    ) = Field(None, description="Where to look, in this order. By default in every datacenter, in order of name.")
    time_limit_s: Annotated[float, Field(gt=0, le=60), NOT_BOOLEAN] = Field(
        20, description="After so many seconds no further datacenter is begun, and the page ends with a `next_cursor`."
    )


class SearchResult(BaseModel):
    datacenter: str
    fits: bool = Field(description="Whether a batch of all the demands would be accepted there now.")
    demands: list[Demand] = Field(description="Where each would stand, in the order given. Empty unless they fit.")
    problem: Problem | None = Field(description="Why not: the refusal that such a batch would get. Null if they fit.")


class SearchPage(Page[SearchResult]):
    """One item for each datacenter that was searched. Some are left unless `next_cursor` is null."""


class DatacenterTotals(Totals):
    datacenter: str
    violation_count: int = Field(description="How many limits are broken. The state lists them.")
    unprotected_count: int = Field(description="How many demands some one failure would lose.")
    limited_by: str = Field(
        description="What runs out first: `power`, `sustained`, `positions`, `closed`, and a zone's resource or, where "
        "the figures are `loose`, `zones`. Racks to come are taken to have the average power of those that are there."
    )


class TotalsPage(Page[DatacenterTotals]):
    """Datacenters in order of name."""
