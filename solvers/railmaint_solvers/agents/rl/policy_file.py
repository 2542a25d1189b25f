"""The format of a policy's ``.npz``: named arrays and a JSON header, without pickle.

Version 3 names the ``kind`` of policy. Version 2 had one kind, and version 1 no ``detailed``.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railmaint_env import InputError
from railmaint_env.readers import StrPath, read_bytes, write_atomically

FORMAT_VERSION = 3
_MAX_BYTES = 200_000_000

Weights = NDArray[np.float32]


def write_policy(path: StrPath, header: dict[str, Any], arrays: Mapping[str, Weights]) -> None:
    """Write ``header`` and ``arrays``, whole or not at all."""
    content: dict[str, Any] = {"header": json.dumps({"format_version": FORMAT_VERSION, **header})}
    content.update(arrays)
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **content)
    write_atomically(path, buffer.getvalue())


def read_policy(path: StrPath) -> tuple[dict[str, Any], dict[str, Weights]]:
    """The header and the arrays of a file of any version up to this one."""
    content = io.BytesIO(read_bytes(path, _MAX_BYTES))
    try:
        with np.lib.npyio.NpzFile(content, allow_pickle=False) as file:
            header = dict(json.loads(str(file["header"])))
            version = header.pop("format_version")
            if version in range(1, FORMAT_VERSION + 1):
                return header, {name: file[name] for name in file if name != "header"}
    except (KeyError, TypeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise not_a_policy(path, error) from None
    raise InputError(f"{path} has format version {version}; upgrade railmaint to read it")


def not_a_policy(path: StrPath, reason: Exception) -> InputError:
    """The error for a file that is damaged, or something else."""
    return InputError(f"{path} is not a policy written by railmaint train: {reason}")
