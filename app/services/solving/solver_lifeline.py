"""Imported first by the process that solves are forked from. It ends that process when the service's has ended.

multiprocessing sees to that too, but only once the planner is loaded, and compiling it takes a minute.
"""

import os
import signal
import threading
import time

_LOOK_S = 0.2


def _exit_without(parent_pid: int) -> None:
    while os.getppid() == parent_pid:
        time.sleep(_LOOK_S)
    os._exit(1)


# A Ctrl-C reaches the whole process group, and the service may have plans to finish before it ends.
signal.signal(signal.SIGINT, signal.SIG_IGN)
threading.Thread(target=_exit_without, args=(int(os.environ["SOLVER_PARENT_PID"]),), daemon=True).start()
