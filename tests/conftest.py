"""Settings and fixtures that all tests share."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

# Tests run in several processes already, and small matrices gain nothing from threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "quipc",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quipc")
# Hypothesis also draws on the constants in whichever local modules happen to be imported, which
# would make a test's examples depend on the tests that ran before it. It has no setting for this.
providers.is_local_module_file = lambda path: False

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session", autouse=True)
def _mismatches():
    """Notes each MismatchError as it is made, so that catching one cannot hide it."""
    from quipc.checking.crosscheck import MismatchError

    made, usual = [], MismatchError.__init__

    def noting(self, *args, **kwargs):
        usual(self, *args, **kwargs)
        made.append(self)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(MismatchError, "__init__", noting)
        yield made


@pytest.fixture
def planted_mismatch():
    """A test that makes inference wrong on purpose asks for this, and may then meet mismatches."""


@pytest.fixture(autouse=True)
def _no_mismatch(request, _mismatches):
    """A proof that tracing contradicts fails the test, whatever the test suppresses or expects."""
    yield
    found, _mismatches[:] = list(_mismatches), []
    if found and "planted_mismatch" not in request.fixturenames:
        pytest.fail(f"a proof was wrong, and only tracing caught it:\n{found[0]}", pytrace=False)


@pytest.fixture(scope="session")
def corpus():
    """The folder of public circuit files, which lies beside the project."""
    folder = ROOT.parent / "shared" / "corpus"
    if not folder.is_dir():
        pytest.skip("the public circuit files are not in ../shared/corpus")
    return folder
