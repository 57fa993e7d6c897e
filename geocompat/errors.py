"""What geocompat raises. A message names the file, the codes at fault and the remedy."""

import errno

from projection.errors import Refusal
from projection.messages import Message, tr

_SYSTEM = {
    errno.EACCES: tr("access is denied, or another program has the file open"),
    errno.EPERM: tr("access is denied, or another program has the file open"),
    errno.EEXIST: tr("a file of that name is in the way"),
    errno.EFBIG: tr("the file is too large for this disk"),
    errno.EISDIR: tr("it is a folder"),
    errno.ENAMETOOLONG: tr("the path is too long"),
    errno.ENOENT: tr("there is no such file or folder"),
    errno.ENOSPC: tr("the disk is full"),
    errno.ENOTDIR: tr("part of the path is not a folder"),
    errno.EROFS: tr("the disk is read-only"),
}


class GeocompatError(Refusal):
    """Any refusal. The command line prints it and exits with status 1."""


class InputError(GeocompatError, ValueError):
    """An input is missing, malformed or ambiguous."""


class OutputError(GeocompatError):
    """The outputs could not be written. Earlier outputs are as they were."""


def system_cause(error: OSError) -> Message:
    """Why the system refused, in words that the catalogue has."""
    code = errno.errorcode.get(error.errno or 0) or type(error).__name__
    return _SYSTEM.get(error.errno or 0) or tr("the system gave the error {code}", code=code)
