"""A relay on loopback that holds every byte back, as a long way to a cluster does."""

import asyncio
import contextlib
import threading


async def _carry(reader, writer, delay):
    loop, due = asyncio.get_running_loop(), asyncio.Queue()

    async def deliver():
        while (parcel := await due.get())[1]:
            await asyncio.sleep(parcel[0] - loop.time())
            writer.write(parcel[1])
        writer.close()

    delivering = asyncio.create_task(deliver())
    with contextlib.suppress(OSError):
        while data := await reader.read(1 << 20):
            due.put_nowait((loop.time() + delay, data))
    due.put_nowait((0, b""))
    await delivering


@contextlib.contextmanager
def delayed(port, round_trip):
    """The address at which a port of this machine answers so many seconds later."""

    async def relay(reader, writer):
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", port)
        with contextlib.suppress(asyncio.CancelledError):
            await asyncio.gather(_carry(reader, far_writer, round_trip / 2), _carry(far_reader, writer, round_trip / 2))

    async def serve():
        async with await asyncio.start_server(relay, "127.0.0.1", 0) as server:
            ports.append(server.sockets[0].getsockname()[1])
            is_up.set()
            await asyncio.to_thread(is_over.wait)

    ports, is_up, is_over = [], threading.Event(), threading.Event()
    threading.Thread(target=asyncio.run, args=(serve(),), daemon=True).start()
    is_up.wait()
    try:
        yield f"127.0.0.1:{ports[0]}"
    finally:
        is_over.set()
