"""Making writes survive a power cut, as far as the file system offers that."""

import errno
import os
from pathlib import Path

# Network shares and some containers' mounts answer so. A failing or full disk does not.
_NOT_OFFERED = {
    *(errno.EINVAL, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS),
    *(errno.EBADF, errno.EACCES, errno.EPERM),
}


def flush_folder(folder: Path) -> bool:
    """Flush a folder's entries, and say whether that is possible. Windows has no call for it."""
    if os.name != "posix":
        return False
    try:
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
    except OSError as error:
        if error.errno not in _NOT_OFFERED:
            raise
        return False
    return True
