import numpy as np
import pytest

from dunes_cli import InputError, Trajectory


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 0], [0, 2], [1, 1]), r"`labels\[1\]` is 2. Labels run from 0 to 1"),
        (([0, 0], [0, -1], [1, 1]), r"`labels\[1\]` is -1"),
        (([0, 0], [0.0, 1.0], [1, 1]), "integers"),
        (([0, 0], [0, 1], [1, np.inf]), r"`values\[1\]` is inf"),
        (([0, np.inf], [0], [1]), r"`initial\[1\]` is inf"),
        (([0, 0], [0, 1], [1]), "2 labels for 1 values"),
        (([[0, 0]], [0], [1]), "one-dimensional"),
        (([0, 0], [0], [1], "aa"), "repeat"),
    ],
)
def test_a_trajectory_refuses_what_is_no_log(arguments, message):
    with pytest.raises(InputError, match=message):
        Trajectory(*arguments)


def test_a_trajectory_keeps_its_own_copy():
    values = np.array([1.0, 2.0])
    trajectory = Trajectory([0, 0], [0, 1], values, ["a", "b"])
    values[0] = 9
    assert trajectory.values.tolist() == [1, 2]
    assert not trajectory.values.flags.writeable
