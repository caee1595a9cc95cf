"""Holds each event until the engine has reported on it, so a new engine gets what the last one missed."""

import threading
from collections import deque
from typing import NamedTuple

from sideman.daemon.audio.inbox import Inbox
from sideman.daemon.engine.messages import Arrival, Channel
from sideman.drummer.events import Control, Edit
from sideman.drummer.orders.kinds import Order

MOST_EVENTS = 4096


class _Held(NamedTuple):
    arrival: Arrival
    ticket: int
    """The inbox's last ticket when it was taken."""


class Outbox:
    """Any thread may call it, and none waits for the engine."""

    def __init__(self, inbox: Inbox) -> None:
        self._inbox = inbox
        self._lock = threading.Lock()
        self._link: Channel | None = None
        self._sent: deque[_Held] = deque()
        self._unsent: deque[_Held] = deque()
        self.serial = 0
        """Of the last event."""
        self._taken_before = 0

    def forward(self) -> None:
        """Send what is in the inbox, and what could not be sent before."""
        with self._lock:
            for moment, event in self._inbox.take(seconds=1.0):
                if len(self._unsent) < MOST_EVENTS or isinstance(event, Control | Edit | Order):
                    self.serial += 1
                    self._unsent.append(_Held(Arrival(self.serial, moment, event), self._inbox.taken))
            while self._link and self._link.flush() and self._unsent:
                self._link.send(self._unsent[0].arrival)
                self._sent.append(self._unsent.popleft())

    def ask_for_report(self) -> None:
        with self._lock:
            if self._link:
                self._link.send(None)

    def settle(self, serial: int) -> int:
        """Let go of the events up to `serial`. Return the last ticket among them, or 0."""
        ticket = 0
        with self._lock:
            while self._sent and self._sent[0].arrival.serial <= serial:
                ticket = self._sent.popleft().ticket
        return ticket

    def unanswered(self, done_serial: int) -> list[Arrival]:
        if done_serial == self.serial:
            return []
        with self._lock:
            return [
                held.arrival for held in (*self._sent, *self._unsent) if held.arrival.serial > done_serial
            ]

    def disconnect(self, taken_serial: int, done_serial: int) -> None:
        """The engine has gone. Notes that it played are not sent again, nor what two engines have died on."""
        with self._lock:
            self._link = None
            fatal_serial = min(taken_serial, self._taken_before)
            self._taken_before = taken_serial
            for held in reversed(self._sent):
                serial = held.arrival.serial
                is_control = isinstance(held.arrival.event, Control | Edit | Order)
                if serial > fatal_serial and (is_control or serial > done_serial):
                    self._unsent.appendleft(held)
            self._sent.clear()

    def connect(self, link: Channel) -> None:
        self._link = link
        self.forward()

    def make_plain_stop(self, serial: int) -> None:
        """The drums have been stopped for this event. An engine that reads it later must not start them."""
        with self._lock:
            for queue in (self._sent, self._unsent):
                for place, held in enumerate(list(queue)):
                    if held.arrival.serial == serial:
                        queue[place] = held._replace(arrival=held.arrival._replace(event=Control(0, "stop")))
