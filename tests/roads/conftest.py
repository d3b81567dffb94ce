import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from mathheur.problem.errors import InputError
from mathheur.roads import programs, server
from mathheur.roads.graph import prepared_graph
from mathheur.roads.network import listening_port
from tests.roads.town import town_xml


@pytest.fixture(scope="session")
def cache_of_session(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture(autouse=True)
def own_cache_and_no_pauses(monkeypatch, cache_of_session):
    """Graphs last the session. Answers do not, or a test would never reach the engine."""
    monkeypatch.setenv("MATHHEUR_CACHE", str(cache_of_session))
    monkeypatch.setattr(server, "PAUSES", (0, 0))
    for answer in cache_of_session.glob("*/answers/*"):
        answer.unlink()


@pytest.fixture
def empty_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("MATHHEUR_CACHE", str(tmp_path / "Zoë's cache"))
    return tmp_path / "Zoë's cache"


@pytest.fixture(scope="session")
def engine():
    try:
        return programs.program_folder()
    except InputError as error:
        pytest.skip(str(error))


@pytest.fixture(scope="session")
def town(engine, tmp_path_factory):
    path = tmp_path_factory.mktemp("map") / "town.osm"
    path.write_text(town_xml())
    return path


@pytest.fixture
def routed(engine):
    """Start a real osrm-routed on a map, with its default limits unless told others. Gives its URL."""
    processes = []

    def start(path, *options):
        graph = prepared_graph(path)
        processes.append(programs.start("osrm-routed", graph, "--ip", "127.0.0.1", "--port", 0, *options))
        return f"http://127.0.0.1:{listening_port(processes[-1])}"

    yield start
    for process in processes:
        programs.stop(process)


@pytest.fixture
def mock():
    """Start a loopback server. `reply(request)` gives a status, a body and headers, or writes for itself."""
    servers = []

    def start(reply):
        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                self.server.requests.append(self)
                if answer := reply(self):
                    status, body, *headers = answer
                    self.send_response(status)
                    for header in headers:
                        self.send_header(*header)
                    self.end_headers()
                    self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

            def log_message(self, *_):
                pass

        running = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        running.requests, running.url = [], f"http://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, args=[0.01], daemon=True).start()
        servers.append(running)
        return running

    yield start
    for running in servers:
        running.shutdown()
        running.server_close()
