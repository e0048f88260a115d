"""Reach the chapters' kernels through socket files, so that several can start at once.

Jupyter finds free TCP ports and lets go of them before the kernel binds them. A kernel dies if
another process takes one meanwhile: https://github.com/jupyter/jupyter_client/issues/487.
"""

import os
import tempfile
from importlib.metadata import EntryPoint
from typing import Any

import zmq
from jupyter_client.provisioning import KernelProvisionerFactory, LocalProvisioner


class _SocketFiles(LocalProvisioner):
    async def pre_launch(self, **kwargs: Any) -> dict[str, Any]:
        manager: Any = self.parent
        stem = os.path.join(tempfile.gettempdir(), str(self.kernel_id))
        if os.name == "posix" and len(os.fsencode(f"{stem}-1")) <= zmq.IPC_PATH_MAX_LEN:
            manager.transport, manager.ip, manager.cache_ports = "ipc", stem, False
        return await super().pre_launch(**kwargs)


def use_socket_files() -> None:
    """Give socket files to every kernel that this process starts, where the system allows."""
    factory = KernelProvisionerFactory.instance()
    entry = EntryPoint("socket-files", f"{__name__}:{_SocketFiles.__name__}", factory.GROUP_NAME)
    factory.provisioners[entry.name] = entry
    factory.default_provisioner_name = entry.name
