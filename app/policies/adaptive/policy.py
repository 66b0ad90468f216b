"""The adaptive policy."""

from app.domain.hall import Pair
from app.domain.room import roomiest_pair
from app.policies.base import Policy
from app.policies.options import AdaptiveOptions


class Adaptive(Policy[AdaptiveOptions]):
    def propose(self, power_w: int) -> Pair | None:
        found = roomiest_pair(self.loads)
        return found[0] if found and found[1] >= power_w else None


def warm_up() -> None:
    """Compile every kernel."""
