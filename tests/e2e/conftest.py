import contextlib

import pytest

pytest.register_assert_rewrite("harness")

from harness.bystanders import MEMORY_CAP, Bystanders  # noqa: E402
from harness.daemon import Daemon  # noqa: E402
from harness.lab import Lab  # noqa: E402
from harness.networks import Direct  # noqa: E402
from harness.postgresql import Server, new_data  # noqa: E402
from harness.region import Region  # noqa: E402
from harness.sanitizers import SANITIZER, Reports  # noqa: E402
from harness.sites import Network  # noqa: E402

sanitizer_reports = Reports() if SANITIZER else None


@pytest.fixture
def start_lab(tmp_path):
    """Starts a daemon with the options of `Daemon`. The test fails if it crashes or a peer notes a fault."""
    labs = []
    with contextlib.ExitStack() as cleanup:
        def start(**options):
            lab = Lab(Daemon(tmp_path / f"daemon{len(labs)}", **options))
            labs.append(lab)
            cleanup.callback(lab.close)
            lab.daemon.start()
            return lab

        yield start


@pytest.fixture
def lab(start_lab):
    """A daemon with the default policy."""
    return start_lab()


@pytest.fixture
def start_capped(start_lab):
    """Starts a daemon under a cap on memory. At the end its bystanders must have come to no harm."""
    with contextlib.ExitStack() as cleanup:
        def start(**options):
            lab = start_lab(**{"memory_cap": MEMORY_CAP, **options})
            lab.bystanders = Bystanders(lab)
            cleanup.callback(lab.bystanders.get_through)
            return lab

        yield start


@pytest.fixture
def network(start_lab, tmp_path):
    """A centre, of which a test makes sites."""
    with contextlib.ExitStack() as cleanup:
        yield Network(start_lab, tmp_path, cleanup)


@pytest.fixture(scope="session")
def postgresql_data():
    with new_data() as data:
        yield data


@pytest.fixture(scope="session")
def postgresql(postgresql_data):
    """A server that many tests share, so none may stop it."""
    with Server(postgresql_data) as server:
        yield server


@pytest.fixture
def database(postgresql):
    database = postgresql.new_database()
    yield database
    database.drop()


@pytest.fixture
def start_region(tmp_path, database):
    """Starts nodes with the options of `Daemon`, on the test's database unless another is given."""
    with contextlib.ExitStack() as cleanup:
        def start(name="north", nodes=2, network=Direct, database=database, **options):
            network = cleanup.enter_context(contextlib.closing(network()))
            region = Region(name, tmp_path, database, network, **options)
            cleanup.callback(region.close)
            return region.start(nodes)

        yield start


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    """Makes a sanitizer's report a failure. A failure shows the end of each log in the test's folder."""
    report = (yield).get_result()
    if report.when == "teardown" and sanitizer_reports and (found := sanitizer_reports.take()):
        report.outcome, report.longrepr = "failed", found
    folder = (item.funcargs or {}).get("tmp_path")
    if report.failed and folder:
        for log in sorted(folder.rglob("*.log")):
            lines = log.read_text(errors="replace").splitlines()
            report.sections.append((str(log), "\n".join(lines[-40:])))
