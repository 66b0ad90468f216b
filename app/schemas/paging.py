"""One page of a long list."""

from typing import Generic, TypeVar

from pydantic import BaseModel, Field

MAX_PAGE_SIZE = 1000
MAX_FILTER_VALUES = 100

_Item = TypeVar("_Item")


class Page(BaseModel, Generic[_Item]):
    items: list[_Item]
    next_cursor: str | None = Field(description="Pass it as `cursor` for the next page; null on the last.")
