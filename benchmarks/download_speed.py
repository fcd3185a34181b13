"""Download and decode a million points from a loopback server: our driver, PyVISA's own way, and a bare socket."""

import multiprocessing
import socket
import time

import numpy as np
import pyvisa

from drivers.scopes.rigol import decode
from drivers.visa import VisaLink

POINTS = 1_000_000
PREAMBLE = "0,2,1000000,1,1.0e-06,-2.0e-01,0,8.0e-03,0,127"


def serve(listener):
    """Blocks are made in advance, and in another process, so that only the client is timed."""
    rising = np.linspace(20, 235, POINTS) + np.random.default_rng(1).normal(0, 1, POINTS)
    traces = {b"ORDINARY?\n": rising.astype("u1").tobytes(), b"FLAT?\n": b"\n" * POINTS}
    blocks = {query: b"#9%09d%b\n" % (POINTS, payload) for query, payload in traces.items()}
    while True:
        link, _ = listener.accept()
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with link, link.makefile("rb") as queries:
            for query in queries:
                link.sendall(blocks[query])


def ours(port, query):
    link = VisaLink(f"TCPIP::127.0.0.1::{port}::SOCKET")
    link.connect()
    return lambda: decode(PREAMBLE, np.frombuffer(link.query_block(query), "u1")).volts, link.close


def with_pyvisa(port, query):
    address = f"TCPIP::127.0.0.1::{port}::SOCKET"
    scope = pyvisa.ResourceManager("@py").open_resource(address, read_termination="\n", write_termination="\n")
    return lambda: (scope.query_binary_values(query, "B", container=np.array) - 127.0) * 8e-3, scope.close


def bare_socket(port, query):
    link, block = socket.create_connection(("127.0.0.1", port)), bytearray(POINTS + 12)

    def fetch():
        link.sendall(query.encode() + b"\n")
        rest = memoryview(block)
        while rest:
            rest = rest[link.recv_into(rest) :]
        return (np.frombuffer(block, "u1", POINTS, 11) - 127.0) * 8e-3

    return fetch, link.close


def best_time(fetch):
    times = []
    while len(times) < 30 and sum(times) < 3:
        began = time.perf_counter()
        volts = fetch()
        times.append(time.perf_counter() - began)
    return min(times), volts


def main():
    listener = socket.create_server(("127.0.0.1", 0))
    multiprocessing.Process(target=serve, args=(listener,), daemon=True).start()
    print(f"{'trace':10}{'tubrig':>10}{'PyVISA':>12}{'socket':>10}{'PyVISA/tubrig':>15}{'tubrig/socket':>15}")
    for query in ("ORDINARY?", "FLAT?"):
        results = []
        for client in (ours, with_pyvisa, bare_socket):
            fetch, close = client(listener.getsockname()[1], query)
            results.append(best_time(fetch))
            close()
        assert all(np.allclose(volts, results[0][1]) for _, volts in results)
        mine, theirs, limit = (1000 * seconds for seconds, _ in results)
        times = f"{mine:7.1f} ms{theirs:9.1f} ms{limit:7.1f} ms"
        print(f"{query.rstrip('?').lower():10}{times}{theirs / mine:15.1f}{mine / limit:15.1f}")


if __name__ == "__main__":
    main()
