"""The command's `-p` binds the parameters of a file."""

import quipc
from quipc import Parameter, Qubit
from quipc.gates import rx
from tests.command.conftest import *  # noqa: F403
