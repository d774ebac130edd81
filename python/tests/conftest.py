import json
import os
import shutil
import socket
import subprocess
import time
from pathlib import Path

import pytest

import graspd

ROOT = Path(__file__).parents[2]
PATIENCE = 60  # s; only a failure waits this long


def connect(url, **options):
    """Returns a client that a loaded machine does not time out."""
    return graspd.Client(url, **{"timeout": PATIENCE, "max_delay": PATIENCE, **options})


def eventually(condition):
    """Returns the first true result of condition, which may raise NoCommand until then."""
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            if result := condition():
                return result
            assert time.monotonic() < deadline, "the condition never held"
        except graspd.NoCommand:
            if time.monotonic() > deadline:
                raise
        time.sleep(0.005)


def raised(call, kind):
    """Waits for call to raise that kind of NoCommand, and returns it."""

    def attempt():
        try:
            call()
        except kind as error:
            return error

    return eventually(attempt)


class Daemon:
    """A real graspd with its embedded server, whose port outlasts a restart."""

    def __init__(self, program, log, flags, env):
        self.command, self.log, self.env = [program, "run", *map(str, flags)], log, env
        self.port = 0
        self.start()

    def start(self):
        listen = [] if "--nats" in self.command else ["--listen", f"127.0.0.1:{self.port}"]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(self.command + listen, stderr=log, env=self.env)
        eventually(lambda: '"message":"connected"' in self.log.read_text() or self.process.poll() is not None)
        assert self.process.poll() is None, self.log.read_text()
        first = next(line for line in self.log.read_text().splitlines() if '"message":"starting"' in line)
        self.url = json.loads(first)["url"]
        self.port = int(self.url.rpartition(":")[2])

    def kill(self):
        self.process.kill()
        self.process.wait()

    def restart(self):
        self.kill()
        self.start()


@pytest.fixture(scope="session")
def program(tmp_path_factory):
    if found := os.environ.get("TEST_GRASPD"):
        return shutil.which(found)
    built = tmp_path_factory.mktemp("bin") / "graspd"
    subprocess.run(["go", "build", "-o", built, "./cmd/graspd"], cwd=ROOT, check=True)
    return built


@pytest.fixture
def start_daemon(program, tmp_path):
    """Starts daemons whose readings and commands last long enough for a loaded machine, unless the flags say not."""
    daemons = []

    def start(*flags, **settings):
        env = {f"GRASPD_{key.upper()}": str(value) for key, value in settings.items()}
        log = tmp_path / f"daemon{len(daemons)}.log"
        daemons.append(Daemon(program, log, ["--rate", 100, "--stale-after", "30s", *flags], env))
        return daemons[-1]

    yield start
    for daemon in daemons:
        daemon.kill()


@pytest.fixture
def daemon(start_daemon):
    return start_daemon()


FINGERS = "index", "middle", "ring", "thumb"
JOINTS = [f"{finger}_{joint}" for finger in FINGERS for joint in ("spread", "knuckle", "bend", "curl")]
POSE = [0, -0.5, 0.8, 0.8] * 4
NORMALS = {"index": [1, 0, 0], "middle": [1, 0, 0], "ring": [1, 0, 0], "thumb": [-1, 0, 0]}


@pytest.fixture
def start_hand(start_daemon, tmp_path):
    """Starts daemons for the example hand, with position servos of 3 N m/rad."""
    contacts = [{"name": f, "link": f"{f}_tip", "radius": 0.012, "friction": 0.8, "normal_reserve": 1} for f in FINGERS]
    hand = {"urdf": str(ROOT / "examples/hands/quad.urdf"), "servo_stiffness": 3}
    (tmp_path / "hand.json").write_text(json.dumps({"hand": hand, "grasp": {"contacts": contacts}}))
    return lambda *flags: start_daemon("--config", tmp_path / "hand.json", *flags)


class Wire:
    """A bare NATS connection, which can say what no daemon would."""

    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=PATIENCE)
        self.lines = self.socket.makefile("rb")
        self.send(b'CONNECT {"verbose":false}')

    def send(self, line):
        self.socket.sendall(line + b"\r\nPING\r\n")
        while self.lines.readline() != b"PONG\r\n":
            pass

    def publish(self, subject, message):
        data = message if isinstance(message, bytes) else json.dumps(message).encode()
        self.send(b"PUB %s %d\r\n%s" % (subject.encode(), len(data), data))


@pytest.fixture
def wire(daemon):
    wire = Wire(daemon.port)
    with wire.socket, wire.lines:
        yield wire


@pytest.fixture
def ros(tmp_path):
    from ros_graph import Graph

    graph = Graph(tmp_path)
    yield graph
    graph.close()
