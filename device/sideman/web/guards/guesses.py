"""Slows down wrong guesses at the key, for each address by itself, so that nobody can lock the owner out."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass

FREE_GUESSES = 3
FIRST_WAIT_SECONDS = 0.25
LONGEST_WAIT_SECONDS = 2.0
MOST_WAITING = 8
MOST_ADDRESSES = 4096


class TooManyGuessesError(Exception):
    pass


@dataclass
class _Guesser:
    wrong: int = 0
    waiting: int = 0
    next_turn: float = 0.0


class Guesses:
    def __init__(self) -> None:
        self._guessers: dict[str, _Guesser] = {}

    async def judge(self, address: str, is_right: Callable[[], bool]) -> bool:
        """Call `is_right` when it is this address's turn. A right guess waits too, or speed would tell."""
        guesser = self._guessers.get(address, _Guesser())
        if guesser.waiting >= MOST_WAITING:
            raise TooManyGuessesError
        guesser.waiting += 1
        try:
            while (seconds := guesser.next_turn - time.monotonic()) > 0:
                await asyncio.sleep(seconds)
        finally:
            guesser.waiting -= 1
        if is_right():
            self._guessers.pop(address, None)
            return True
        self._note_wrong(address, guesser)
        return False

    def _note_wrong(self, address: str, guesser: _Guesser) -> None:
        if address not in self._guessers and len(self._guessers) >= MOST_ADDRESSES:
            del self._guessers[next(iter(self._guessers))]
        self._guessers[address] = guesser
        guesser.wrong += 1
        if guesser.wrong >= FREE_GUESSES:
            doublings = min(guesser.wrong - FREE_GUESSES, 8)
            wait_seconds = min(FIRST_WAIT_SECONDS * 2**doublings, LONGEST_WAIT_SECONDS)
            guesser.next_turn = time.monotonic() + wait_seconds
