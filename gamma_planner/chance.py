"""Random numbers that are the same with and without numba: Lehmer's generator, in an array."""

import numpy as np

from .compiled import inner

_MODULUS = 2**31 - 1
_MULTIPLIER = 48_271


def dice_for(seed: int) -> np.ndarray:
    """A generator's state."""
    return np.random.RandomState(seed).randint(1, _MODULUS, 1).astype(np.int64)


@inner
def uniform(dice: np.ndarray) -> float:
    """A number between 0 and 1, and neither of them."""
    dice[0] = dice[0] * _MULTIPLIER % _MODULUS
    return dice[0] / _MODULUS


@inner
def pick(dice: np.ndarray, count: int) -> int:
    """One of ``range(count)``."""
    return int(uniform(dice) * count)
