"""Carries what a function logs in another process back to the one that asked."""

import contextvars
import logging
from collections.abc import Callable
from typing import Any, NamedTuple

_Message = tuple[str, int, str]  # the logger, the level and the text
_messages: contextvars.ContextVar[list[_Message]] = contextvars.ContextVar("messages")


class LoggedResult(NamedTuple):
    """A function's result, and what it logged on the way."""

    value: Any
    messages: list[_Message]

    @classmethod
    def of(cls, function: Callable[[Any], Any], argument: Any) -> "LoggedResult":
        """Call the function, in a process where `keep_messages` has been."""
        token = _messages.set([])
        try:
            return cls(function(argument), _messages.get())
        finally:
            _messages.reset(token)

    def delivered(self) -> Any:
        """Log the messages here, and return the result."""
        for name, level, text in self.messages:
            logging.getLogger(name).log(level, "%s", text)
        return self.value


class _Keeper(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _messages.get([]).append((record.name, record.levelno, record.getMessage()))


def keep_messages() -> None:
    """From now on, messages go to the next `LoggedResult`, and not to our loggers' handlers."""
    for logger in map(logging.getLogger, ("deduce", "mt")):
        logger.handlers = [_Keeper()]
        logger.setLevel(logging.INFO)
