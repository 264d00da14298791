"""What a bad cable does to a frame. A serial frame is bytes, and a Wiegand frame is 0s and 1s."""

from random import Random
from typing import AnyStr


def flipped(frame: AnyStr, random: Random, count: int = 1) -> AnyStr:
    """The frame with `count` different bits inverted."""
    if isinstance(frame, str):
        places = random.sample(range(len(frame)), count)
        return "".join("10"[int(bit)] if at in places else bit for at, bit in enumerate(frame))
    mask = sum(1 << at for at in random.sample(range(8 * len(frame)), count))
    return (int.from_bytes(frame) ^ mask).to_bytes(len(frame))


def with_one_lost(frame: AnyStr, random: Random) -> AnyStr:
    at = random.randrange(len(frame))
    return frame[:at] + frame[at + 1 :]


def with_one_added(frame: AnyStr, random: Random) -> AnyStr:
    at = random.randint(0, len(frame))
    extra = random_bits(random, 1) if isinstance(frame, str) else random.randbytes(1)
    return frame[:at] + extra + frame[at:]


def cut(frame: AnyStr, random: Random) -> AnyStr:
    """The frame without its start or without its end."""
    at = random.randrange(1, len(frame))
    return random.choice((frame[:at], frame[at:]))


def random_bits(random: Random, length: int) -> str:
    return f"{random.getrandbits(length):0{length}b}"
