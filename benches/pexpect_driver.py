"""The yardstick for the driver's benchmark: pexpect, making one trivial exchange again and again.

The arguments are a count and a port on loopback. It prints its processor seconds.
"""

import socket
import sys
import time

import pexpect.fdpexpect


def main(count: int, port: int) -> None:
    line = socket.create_connection(("127.0.0.1", port))
    line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    child = pexpect.fdpexpect.fdspawn(line.fileno())
    child.delayafterread = None
    patterns = child.compile_pattern_list(["pong"])
    start = time.process_time()
    for _ in range(count):
        child.send(b"ping\n")
        child.expect_list(patterns)
    print(time.process_time() - start)


main(int(sys.argv[1]), int(sys.argv[2]))
