"""Messages over a pipe: a length, and then a pickle."""

import os
import pickle
from typing import Any

_HEADER = 8
CHUNK = 2**16
RULE_FAULT = "rule"
"""The status of an answer that a rule has spoilt. No row ever has it."""


def send(pipe: int, *message: object) -> None:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    unsent = memoryview(len(body).to_bytes(_HEADER) + body)
    while unsent:
        unsent = unsent[os.write(pipe, unsent) :]


class Inbox:
    """The reading end. It never waits for the rest of a message, whose sender may be stuck."""

    def __init__(self, pipe: int) -> None:
        self.pipe = pipe
        self._bytes = bytearray()

    def read(self) -> list[tuple[Any, ...]]:
        """Give the messages that one read completes. Raises `EOFError` once the sender is gone."""
        data = os.read(self.pipe, CHUNK)
        if not data:
            raise EOFError
        self._bytes += data
        messages = []
        while len(self._bytes) >= (end := _HEADER + int.from_bytes(self._bytes[:_HEADER])):
            messages.append(pickle.loads(self._bytes[_HEADER:end]))
            del self._bytes[:end]
        return messages
