"""What a pull saw and did. Every name is listed: none of these is cut short."""

from collections.abc import Iterator, Sequence
from typing import Self

from pydantic import BaseModel

from app.client import State
from app.netbox import links
from app.netbox.pull import Pull
from app.sheets.findings import counted


class PullReport(BaseModel):
    seen: dict[str, int]
    power_sources: dict[str, list[str]]
    changes: list[str]
    racks_with_no_feed: list[str]
    feeds_with_no_rack: list[str]
    gone_but_kept: list[str]
    feeds_unwritten: list[str]
    in_twinfeed_alone: list[str]
    warnings: list[str]
    state: State | None = None
    """The hall afterwards. A dry run has none."""

    @classmethod
    def of(cls, pull: Pull) -> Self:
        site, racks = pull.inventory, pull.racks
        return cls(
            seen={"racks": len(site.racks), "panels": len(site.panels), "feeds": len(site.feeds)},
            power_sources=racks.power_sources,
            changes=pull.changes(),
            racks_with_no_feed=[site.rack_names[rack.id] for rack in site.racks.values() if not site.feeds_of(rack)],
            feeds_with_no_rack=[f"{feed.name} on {site.panel_of(feed)}" for feed in site.feeds if feed.rack is None],
            gone_but_kept=[name for name in racks.gone if name not in pull.released],
            feeds_unwritten=racks.unwritten,
            in_twinfeed_alone=racks.in_twinfeed_alone,
            warnings=pull.warnings,
        )

    def lines(self) -> Iterator[str]:
        for source, names in self.power_sources.items():
            yield f"Power of {counted(len(names), 'rack')}: {_explained(source)}."
        if self.changes:
            yield "Changes made:" if self.state else "Changes that a pull would make:"
            yield from (f"  {change}" for change in self.changes)
        else:
            yield "Nothing to change."
        yield from _listing("Racks with no feed", self.racks_with_no_feed)
        yield from _listing("Feeds with no rack, whose load is not counted", self.feeds_with_no_rack)
        yield from _listing("Gone from NetBox or unfed there, and kept until --release-gone", self.gone_but_kept)
        yield from _listing("Placed, but with no feeds in NetBox until place is run again", self.feeds_unwritten)
        yield from _listing("Placed in Twinfeed alone, and kept", self.in_twinfeed_alone)
        if self.state:
            yield from _listing("Unprotected, as one failure would lose them", sorted(self.state.unprotected))


def _explained(source: str) -> str:
    if source == links.FROM_FEED:
        return "the VA that their feeds deliver after the worst failure, times the power factor"
    if source.startswith(links.FROM_FIELD):
        return f"the custom {source}, in kW"
    return "as given to twinfeed netbox place"


def _listing(title: str, names: Sequence[str]) -> Iterator[str]:
    if names:
        yield f"{title}: {', '.join(names)}."
