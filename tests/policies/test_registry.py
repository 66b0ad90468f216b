import pytest

from app.domain.errors import Code, RefusedError
from app.domain.hall import Hall
from app.domain.supply import Device
from app.policies.options import Options, PaperOptions, SmallDemandsOptions
from app.policies.registry import vet

PLAIN = Hall.identical(4, 1000, 1000)
UNEQUAL = Hall([Device("a", 1000, 1000), Device("b", 2000, 2000)])


def test_only_a_paper_policy_warns_of_a_hall_outside_the_paper():
    assert vet("worst_case", PaperOptions(), PLAIN) == []
    assert vet("first_fit", Options(), UNEQUAL) == []
    assert "devices of different sizes" in vet("worst_case", PaperOptions(), UNEQUAL)[0]


def test_strict_refuses_a_hall_outside_the_paper():
    with pytest.raises(RefusedError, match="different sizes") as refusal:
        vet("stochastic", PaperOptions(strict=True), UNEQUAL)
    assert refusal.value.code == Code.INVALID_HALL


def test_small_demands_warns_where_its_theorem_promises_nothing():
    assert vet("small_demands", SmallDemandsOptions(max_power_kw=0.02), PLAIN) == []
    assert "needs max_power_kw" in vet("small_demands", SmallDemandsOptions(), PLAIN)[0]
    assert "too large" in vet("small_demands", SmallDemandsOptions(max_power_kw=1), PLAIN)[0]
