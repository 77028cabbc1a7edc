"""Random numbers inside kernels: SplitMix64, seeded from the caller's generator."""

import numpy as np

from mmproblem.kernels import inlined


def new_stream(rng: np.random.Generator) -> np.ndarray:
    """The state of a stream of random numbers, which each draw advances."""
    return rng.bit_generator.random_raw(1)


@inlined
def uniform(stream: np.ndarray) -> float:
    """A number in [0, 1)."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (stream[0] ^ (stream[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inlined
def below(stream: np.ndarray, count: int) -> int:
    return int(uniform(stream) * count)
