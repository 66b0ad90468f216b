"""The search for room in a live hall, on a snapshot of it."""

from dataclasses import dataclass
from typing import Any

from app.domain.hall import Hall
from app.domain.racks import Place, Rack
from app.moves.question import Resident, Upkeep
from app.planner.deadline import Deadline
from app.schemas.demands import Demand, DemandFields, spelled
from app.schemas.plans import Move, RoomAssignment, RoomPlan
from app.services.solving.solver_process import OnProgress
from app.store.demands import from_record

_LEAST_SEARCH_S = 0.05
_GRACE_S = 0.6
"""Past the time limit. It lets even the shortest limit get an answer in a hall of some thousand racks."""


@dataclass(frozen=True)
class RoomTask:
    version: int
    hall: Hall
    held: list[tuple[Any, ...]]
    """The hall's demands, as they are stored."""
    arrival_specs: list[DemandFields]
    arrivals: list[Rack]
    upkeep: Upkeep
    max_moves: int
    seed: int
    deadline: Deadline

    def answer(self, on_progress: OnProgress) -> str:
        # Only the process that solves pays for loading the solvers.
        from app.moves.make_room import make_room

        held = list(map(from_record, self.held))
        found = make_room(
            self.hall,
            [Resident(*demand.placed(self.hall), demand.movable) for demand in held],
            self.arrivals,
            self.upkeep,
            max_moves=self.max_moves,
            time_limit_s=max(_LEAST_SEARCH_S, self.deadline.left_s),
            seed=self.seed,
            on_ready=lambda: on_progress(0, 0),
        )
        return RoomPlan(
            version=self.version,
            feasible=found.outcome == "found",
            outcome=found.outcome,
            fewest=found.fewest,
            moves=[self._move(held[index], place) for index, place in found.moves],
            switch_off=[str(held[index].id) for index in found.switched_off],
            assignments=[
                RoomAssignment(**spec.model_dump() | spelled(self.hall, place))
                for spec, place in zip(self.arrival_specs, found.places, strict=False)
            ],
        ).model_dump_json()

    def answer_if_late(self) -> str | None:
        """Setting the search up does not look at the clock, and takes seconds in a very large hall."""
        if not self.deadline.less(-_GRACE_S).passed:
            return None
        return RoomPlan(
            version=self.version, feasible=False, outcome="not_found", moves=[], assignments=[]
        ).model_dump_json()

    def _move(self, demand: Demand, place: Place) -> Move:
        return Move(
            id=str(demand.id),
            from_=demand.devices,
            to=self.hall.names(place.devices),
            sharing="standby" if place.standby else "even",
            from_position=demand.position,
            to_position=place.position,
        )
