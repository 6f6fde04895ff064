"""The kinds of failure that carbarn explains in a sentence, without a traceback."""


class InputError(Exception):
    """The user can mend this. The message names the file, the cause and the cure."""


class CheckError(Exception):
    """New results broke one of their own identities, so they were not published."""


class PassingError(Exception):
    """Something outside carbarn is busy or out of reach, so a later try may succeed."""


class ThinRecordsError(Exception):
    """The records can't give a figure. The message becomes the status of its row."""


class StorageError(Exception):
    """The machine is short of disk space, memory or permission."""


EXPLAINED = (InputError, CheckError, PassingError, StorageError)
