"""A class from start to end: the seats, the web server, and the instructor's screen if there is a terminal."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress

from tui.classroom.seats import Classroom, Seat, tell_all
from tui.commands.output import note, say
from tui.console.launching import has_terminal, on_ending
from tui.console.web.access import Access
from tui.console.web.server import serving


async def hold_class(
    classroom: Classroom, arguments: Sequence[str], access: Access, port: int | None
) -> None:
    """Raises ServerFailed if a seat can't start. However it ends, no seat is left running."""
    lesson = asyncio.create_task(_teach(classroom, arguments, access, port))
    with on_ending(lesson.cancel):
        try:
            with suppress(asyncio.CancelledError):
                await lesson
        finally:
            await classroom.stop()
    with suppress(OSError):  # the terminal may be gone
        note(f"The records are in {classroom.folder}. 'clearwell debrief' compares any of them.")


async def _teach(classroom: Classroom, arguments: Sequence[str], access: Access, port: int | None) -> None:
    async with serving({seat.path: seat.door for seat in classroom.seats}, access, port) as site:

        def announce(seat: Seat) -> None:
            say(f"{seat.title:<8} {site}{seat.path}  {seat.door.url}")

        note(f"Starting {len(classroom.seats)} simulators…")
        await classroom.start(arguments, announce)
        if has_terminal():
            from tui.classroom.app import ClassroomApp

            await ClassroomApp(classroom, site).run_async()
        else:
            await _run_unattended(classroom)
        if (
            all(seat.is_finished or seat.has_crashed for seat in classroom.seats)
            and not classroom.page.exists()
        ):
            note("Writing the class debrief…")
            await classroom.write_debrief()
        if classroom.page.exists():
            say(str(classroom.page))


async def _run_unattended(classroom: Classroom) -> None:
    note("There is no terminal for the instructor's screen, so the seats run now. Ctrl-C stops them.")
    await tell_all(classroom.seats, "resume")
    while not all(seat.is_finished or seat.has_crashed for seat in classroom.seats):
        await asyncio.sleep(0.5)
