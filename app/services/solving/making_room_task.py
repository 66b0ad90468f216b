"""The search for room in a live hall, on a snapshot of it."""

from dataclasses import dataclass

from app.domain.hall import Hall
from app.domain.racks import Place, Rack
from app.moves.question import Resident, Upkeep
from app.planner.deadline import Deadline
from app.schemas.demands import DemandFields, spelled
from app.schemas.plans import Move, RoomAssignment, RoomPlan
from app.services.solving.solver_process import OnProgress

_LEAST_SEARCH_S = 0.05


@dataclass(frozen=True)
class RoomTask:
    version: int
    hall: Hall
    resident_ids: list[str]
    residents: list[Resident]
    arrival_specs: list[DemandFields]
    arrivals: list[Rack]
    upkeep: Upkeep
    max_moves: int
    seed: int
    deadline: Deadline

    def answer(self, on_progress: OnProgress) -> str:
        # Only the process that solves pays for loading the solvers.
        from app.moves.make_room import make_room

        found = make_room(
            self.hall,
            self.residents,
            self.arrivals,
            self.upkeep,
            max_moves=self.max_moves,
            time_limit_s=max(_LEAST_SEARCH_S, self.deadline.left_s),
            seed=self.seed,
        )
        return RoomPlan(
            version=self.version,
            feasible=found.outcome == "found",
            outcome=found.outcome,
            fewest=found.fewest,
            moves=[self._move(index, place) for index, place in found.moves],
            switch_off=[self.resident_ids[index] for index in found.switched_off],
            assignments=[
                RoomAssignment(**spec.model_dump() | spelled(self.hall, place))
                for spec, place in zip(self.arrival_specs, found.places, strict=False)
            ],
        ).model_dump_json()

    def _move(self, index: int, place: Place) -> Move:
        home = self.residents[index].place
        return Move(
            id=self.resident_ids[index],
            from_=self.hall.names(home.devices),
            to=self.hall.names(place.devices),
            sharing="standby" if place.standby else "even",
            from_position=home.position,
            to_position=place.position,
        )
