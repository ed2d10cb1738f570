"""Keys take effect in the order in which they were typed."""

from __future__ import annotations

import asyncio
from contextlib import suppress

from textual import events
from textual.app import App
from textual.message_pump import MessagePump

_POLL_S = 0.05


class KeyQueueApp(App[None]):
    """Queues each key until the previous one has been handled.

    A phone's link delivers keys in bursts. Textual would put all the digits of a burst in the field
    first and act on its Enter and Backspace afterwards, so `1528⌫3` would read 1528.
    """

    def __init__(self) -> None:
        super().__init__()
        self.typed: asyncio.Queue[events.Event] = asyncio.Queue()

    def on_mount(self) -> None:
        self.run_worker(self._forward_keys())

    async def on_event(self, event: events.Event) -> None:
        quits = isinstance(event, events.Key) and event.key == "ctrl+c"  # it is never queued
        if isinstance(event, events.Key | events.Paste) and not (event.is_forwarded or quits):
            self.typed.put_nowait(event)
        else:
            await super().on_event(event)

    async def ready_for_keys(self) -> None:
        """Return when the slow work started by a key has finished."""

    async def _forward_keys(self) -> None:
        while True:
            event = await self.typed.get()
            await self.ready_for_keys()
            await _wait_for_messages(self.screen)  # a new screen needs a moment to focus a field
            path = (self.focused or self.screen).ancestors_with_self
            await super().on_event(event)
            for node in path:
                await _wait_for_messages(node)
            self.typed.task_done()


async def _wait_for_messages(node: MessagePump) -> None:
    """Return when the node has handled its current messages, or has been removed."""
    reached = asyncio.Event()
    if not node.call_later(reached.set):
        return
    while not reached.is_set():
        with suppress(TimeoutError):
            await asyncio.wait_for(reached.wait(), _POLL_S)
        if not node.is_running:
            return
