import pytest

from dloco_cli.base.solving import solve


@pytest.mark.parametrize("root", [3e-9, 0.02, 1, 7e8])
def test_the_answer_is_near_at_any_scale(root):
    assert solve(lambda x: x**3, root**3, 1e-9, 1e9) == pytest.approx(root, rel=1e-5, abs=0)


def test_a_value_out_of_reach_gives_the_nearer_end():
    assert solve(lambda x: x, 5, 0.1, 2) == 2 and solve(lambda x: x, 0, 0.1, 2) == 0.1
