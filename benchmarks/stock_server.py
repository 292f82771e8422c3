"""The peer of the server's benchmark: the same plant behind asyncua's own server, with nothing added."""

import asyncio
import logging
from multiprocessing.connection import Connection

import numpy as np
from asyncua import Server, ua

from simulator.engine.tags import TagType
from simulator.training.launch import define_run
from simulator.training.live import open_session


def serve_stock(speed: float, pipe: Connection) -> None:
    """Sends its URL. From a first message to a second it writes each analog tag that has changed, once a second;
    a third ends it. It stands idle while clients come and go, which under this load would take minutes.
    """

    async def run() -> None:
        server = Server()
        await server.init()
        server.set_endpoint("opc.tcp://127.0.0.1:0")
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        namespace = await server.register_namespace("urn:clearwell")
        folders, nodes = {}, {}
        for index, tag in enumerate(session.frame.tags):
            if tag.type is TagType.ANALOG:
                if (area := tag.name.partition(".")[0]) not in folders:
                    folders[area] = await server.nodes.objects.add_folder(namespace, area)
                nodes[index] = ua.NodeId(tag.name, namespace)
                await folders[area].add_variable(nodes[index], f"{namespace}:{tag.name}", 0.0)
        async with server:
            pipe.send(f"opc.tcp://127.0.0.1:{server.bserver.port}")
            published, loop = np.zeros(len(session.frame.tags)), asyncio.get_running_loop()
            await asyncio.to_thread(pipe.recv)
            while not pipe.poll():
                began, shown = loop.time(), session.frame.shown
                for index in nodes.keys() & np.flatnonzero(shown != published).tolist():
                    await server.write_attribute_value(nodes[index], ua.DataValue(float(shown[index])))
                published = shown
                await asyncio.sleep(max(began + 1 - loop.time(), 0))
            for _ in range(2):
                await asyncio.to_thread(pipe.recv)

    logging.getLogger("asyncua").setLevel(logging.ERROR)
    with open_session(define_run(None), False, speed=speed) as session:
        asyncio.run(run())
