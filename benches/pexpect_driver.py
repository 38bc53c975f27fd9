"""The yardstick for the driver's benchmark: pexpect, making one trivial exchange again and again.

The arguments are a port on loopback, a number of lines, and the exchanges on each. It prints its
processor seconds. Its own pauses are turned off, and all lines send before any waits.
"""

import socket
import sys
import time

import pexpect.fdpexpect


def main(port: int, lines: int, exchanges: int) -> None:
    sockets = [socket.create_connection(("127.0.0.1", port)) for _ in range(lines)]
    children = [pexpect.fdpexpect.fdspawn(line.fileno()) for line in sockets]
    for child in children:
        child.delayafterread = None
    start = time.process_time()
    for _ in range(exchanges):
        for child in children:
            child.sendline("ping")
        for child in children:
            child.expect("pong")
    print(time.process_time() - start)


main(int(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
