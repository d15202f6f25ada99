import pytest

from shoal.science.checks import Check
from shoal.science.phrases import verbatim
from tests.processes import Command, Servers, free_ports
from tests.stocks import store_fit
from tests.web.calling import Http


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """`shoal serve --http` with no tokens. Its store has a made-up fit that failed a check."""
    command = Command(tmp_path_factory.mktemp("site"))
    failed = Check("r_hat", "fail", float("nan"), verbatim("The chains <b>disagree</b>."))
    command.failed_fit = store_fit(command.folder, checks=[failed])
    command.servers = Servers(command)
    command.url = command.servers.start_http("--workers", 1)
    yield command
    command.servers.stop()


@pytest.fixture
def http(site):
    return Http(site.url)


@pytest.fixture(scope="session")
def guarded(tmp_path_factory):
    """With tokens: `url` has the services in its process, and `front` passes calls on to them."""
    command = Command(tmp_path_factory.mktemp("guarded"))
    command.tokens = {
        name: command("token", name, "--role", role, "--tokens", "tokens.toml").stdout.strip()
        for name, role in (("science", "write"), ("managers", "read"), ("former", "write"))
    }
    grpc, command.metrics = (f"127.0.0.1:{port}" for port in free_ports(2))
    command.servers, tokens = Servers(command), ("--tokens", "tokens.toml")
    flags = ("--listen", grpc, "--metrics", command.metrics, "--workers", 1)
    command.url = command.servers.start_http(*tokens, *flags)
    command.front = command.servers.start_http(*tokens, "--server", grpc)
    yield command
    command.servers.stop()
