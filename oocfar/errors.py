"""The errors and the warning that oocfar raises on purpose. Each message names its cause."""


class OocfarError(Exception):
    """Base of every error that the user can mend. The command line exits with 2."""


class InputError(OocfarError, ValueError):
    """A graph or an argument cannot be used as given."""


class StoreError(OocfarError):
    """A store cannot be opened, written or trusted."""


class BudgetError(OocfarError):
    """The memory budget is below what the run needs. The message gives the least that would do."""


class InputWarning(UserWarning):
    """The input was read, but part of it was dropped, or it may mean something else."""
