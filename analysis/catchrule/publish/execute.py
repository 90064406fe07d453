"""Run a notebook with papermill, in a kernel of this very interpreter."""

import errno
import keyword
import os
import signal
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from copy import deepcopy
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from catchrule.errors import CannotPersistError, CatchruleError, InputError
from catchrule.progress import relayed
from catchrule.project import SHIPPED
from catchrule.publish import cells
from catchrule.publish.sources import outside_stocks
from catchrule.scratch import scratch_folder

_STARTS = 3
_SOCKET_PATH_LIMIT = 100


def execute(
    path: Path, parameters: Mapping[str, Any], environment: Mapping[str, str], content: Any = None
) -> Any:
    """The executed notebook, which is read from `path` unless its `content` is given.

    `environment` is added to the kernel's variables.
    """
    for name in parameters:
        if not name.isidentifier() or keyword.iskeyword(name):
            raise InputError(f"{name!r} cannot be the name of a notebook's parameter.")
    data = _plain(parameters)
    with relayed() as relay:
        for starts_left in reversed(range(_STARTS)):
            try:
                notebook = _tagged(deepcopy(content) or cells.read_notebook(path))
                if data.get("cache"):
                    cells.recall_figures(notebook, SHIPPED / "reports" / path.name)
                notebook = cells.prepared(notebook)
                notebook = _run(notebook, data, {**environment, **relay})
                break
            except papermill.PapermillExecutionError as error:
                raise _failure(path, error.ename, error.evalue, error.source) from None
            except DeadKernelError:
                raise CatchruleError(
                    f"The kernel running {path} died, perhaps for want of memory."
                ) from None
            except RuntimeError as error:
                # Where ports are used, another program can take one before the kernel binds it.
                if not starts_left:
                    raise CatchruleError(f"No kernel would start for {path}: {error}") from error
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            # Papermill takes sys.exit() for success, though the rest of the report is missing.
            if output.output_type == "error":
                raise _failure(path, output.ename, output.evalue, cell.source)
    notebook.metadata.papermill["input_path"] = path.name  # and not a copy of the notebook
    return cells.restored(notebook)


def _plain(value: Any) -> Any:
    """`value` in the types that papermill quotes properly. It pastes any other in as code."""
    if isinstance(value, Mapping):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Path):
        return str(value.resolve())
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return value if value is None or type(value) in (bool, int, float) else str(value)


def _tagged(notebook: Any) -> Any:
    notebook.metadata["papermill"] = {"default_parameters": {}, "parameters": {}}
    for cell in notebook.cells:
        cell.metadata.setdefault("tags", [])
        cell.metadata["papermill"] = {}
    return notebook


def _failure(path: Path, kind: str, message: str, source: str) -> Exception:
    if kind == OSError.__name__ and message.startswith(f"[Errno {errno.ENOSPC}]"):
        return OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))  # no fault of the notebook
    if kind in (InputError.__name__, CannotPersistError.__name__):
        return InputError(message)
    if kind == CatchruleError.__name__:
        return CatchruleError(message)
    start = cells.OPTION.sub("", cells.as_written(source)).strip().partition("\n")[0][:60]
    fault = f"{kind}: {' '.join(message.split())}"
    return CatchruleError(f"{path} failed in the cell that starts `{start}`: {fault}")


@contextmanager
def _keeping_sigterm() -> Iterator[None]:
    """The notebook's client takes over SIGTERM, and would leave it at the system's default."""
    before = signal.getsignal(signal.SIGTERM)
    try:
        yield
    finally:
        with suppress(ValueError, TypeError):  # not the main thread, or not Python's handler
            signal.signal(signal.SIGTERM, before)


def _run(notebook: Any, parameters: dict[str, Any], environment: dict[str, str]) -> Any:
    with scratch_folder() as private, _keeping_sigterm(), ExitStack() as kernels:
        return papermill.execute_notebook(
            notebook,
            None,
            parameters,
            kernel_name="python3",
            language="python",
            progress_bar=False,
            kernel_manager_class=_manager(private, environment, kernels),
        )


def _end(manager: AsyncKernelManager) -> None:
    """A kernel that was interrupted as it started would live on, and make its folder anew."""
    if process := getattr(manager.provisioner, "process", None):
        process.kill()
        process.wait()


def _manager(
    private: Path, environment: dict[str, str], kernels: ExitStack
) -> type[AsyncKernelManager]:
    # Nothing is imported from the working directory, and no start-up file of IPython's is run.
    variables = os.environ | environment | {"PYTHONSAFEPATH": "1", "IPYTHONDIR": str(private)}
    spec = KernelSpec(
        language="python",
        argv=[
            *(sys.executable, "-m", "catchrule.publish.kernel", "-f", "{connection_file}"),
            "--InteractiveShellApp.ignore_cwd=True",
            "--HistoryManager.enabled=False",
            "--log-level=CRITICAL",  # a normal shutdown can log an error
        ],
    )
    sockets = str(private / "kernel")

    class Manager(AsyncKernelManager):
        kernel_spec = spec

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            self.connection_file = str(private / "kernel.json")
            if os.name == "posix" and len(os.fsencode(sockets)) < _SOCKET_PATH_LIMIT:
                self.transport, self.ip = "ipc", sockets
            options.update(env=variables, cwd=str(outside_stocks(Path.cwd())))
            kernels.callback(_end, self)
            await super().start_kernel(**options)

    return Manager
