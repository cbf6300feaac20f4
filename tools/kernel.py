"""A fresh Jupyter kernel for each notebook, with the figure check loaded.

Importing pandas, scipy and matplotlib takes longer than most notebooks' cells. So where the system
can fork, a kernel is forked from a server that has imported them. Elsewhere, as on Windows, it is
spawned: Jupyter starts a new Python, and talks to it over TCP on loopback.
"""

import os
import runpy
import sys
from multiprocessing.process import BaseProcess
from pathlib import Path

from jupyter_client import KernelManager, LocalProvisioner
from jupyter_client.connect import KernelConnectionInfo

from tools import forking

START_METHOD = "fork" if forking.AVAILABLE else "spawn"
FIGURE_CHECK = str(Path(__file__).with_name("figure_check.py"))
LIBRARIES = [
    "causal_thesis",
    "ipykernel.kernelapp",
    "matplotlib.backends.backend_agg",
    "matplotlib.pyplot",
    "pandas.io.formats.style",
    "pytest",
    "statsmodels.api",
    "sympy",
    __name__,
]


def serve(connection_file: str, *options: str) -> None:
    """Turn this process into a kernel."""
    sys.modules["debugpy"] = None  # or each kernel would import a debugger
    import matplotlib as mpl
    from ipykernel.kernelapp import IPKernelApp

    mpl.rcParams["backend"] = "module://matplotlib_inline.backend_inline"
    runpy.run_path(FIGURE_CHECK)
    sys.argv = ["ipykernel"]
    IPKernelApp.launch_instance(["-f", connection_file, "--HistoryManager.enabled=False", *options])


def _serve_forked(connection_file: str, folder: Path, environment: dict[str, str]) -> None:
    os.setsid()  # so that its workers can be ended with it
    os.chdir(folder)
    os.environ.update(environment)
    serve(connection_file, f"--IPKernelApp.parent_handle={os.getppid()}")


class _AsPopen:
    """A forked process, with the parts of `subprocess.Popen` that Jupyter uses."""

    stdin = stdout = stderr = None

    def __init__(self, process: BaseProcess) -> None:
        self.process = process

    def poll(self) -> int | None:
        return self.process.exitcode

    def wait(self) -> int | None:
        self.process.join()
        return self.process.exitcode

    def send_signal(self, number: int) -> None:
        if self.process.is_alive():
            os.kill(self.process.pid, number)


class _Forking(LocalProvisioner):
    async def launch_kernel(self, cmd: list[str], **options: object) -> KernelConnectionInfo:
        arguments = (self.parent.connection_file, options["cwd"], options["env"])
        process = forking.warm_context(LIBRARIES).Process(target=_serve_forked, args=arguments)
        process.start()
        self.process = _AsPopen(process)
        self.pid = self.pgid = process.pid
        return self.connection_info


def configure(manager: KernelManager, start_method: str, scratch: str) -> None:
    """Make `manager` start its kernel by "fork" or by "spawn". `scratch` is an empty folder."""
    if start_method == "fork":
        # Sockets in a folder keep two kernels from choosing the same TCP port.
        manager.transport = "ipc"
        manager.ip = f"{scratch}/kernel"
        manager.provisioner = _Forking(kernel_spec=manager.kernel_spec, parent=manager)
    else:
        root = str(Path(__file__).resolve().parents[1])
        program = (
            f"import sys; sys.path.append({root!r}); import tools.kernel as k; k.serve(sys.argv[1])"
        )
        manager.kernel_spec.argv = [sys.executable, "-c", program, "{connection_file}"]
