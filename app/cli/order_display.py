"""Plans that make room, as text."""

from app.cli.remote_display import where
from app.schemas.plans import RoomPlan


def plan(plan: RoomPlan, *, applied: bool) -> str:
    if not plan.feasible:
        return (
            "No plan exists within that many moves."
            if plan.outcome == "impossible"
            else "No plan was found in the time."
        )
    steps = [f"Switch off {name}." for name in plan.switch_off]
    for move in plan.moves:
        old, new = where(move.from_, move.from_position), where(move.to, move.to_position, move.sharing)
        again = ", and switch it on" if move.id in plan.switch_off else ""
        steps.append(f"Move {move.id} from {old} to {new}{again}.")
    steps += [f"Plug {rack.id} into {where(rack.devices, rack.position, rack.sharing)}." for rack in plan.assignments]
    proof = "No plan has fewer moves." if plan.fewest else "A plan with fewer moves may exist."
    ending = "It is recorded." if applied else "Nothing was stored; --apply records it."
    lines = [f"{number}. {step}" for number, step in enumerate(steps, start=1)]
    return "\n".join([*lines, f"{proof} {ending}" if steps else "Nothing has to move."])
