"""Runs a graspd that cannot reach a real hand, whatever its configuration says."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import yaml

# The keys that decide the torques. Servers, logins and files are left behind.
KEPT = ("hand", "grasp", "network", "max_steps")
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("GRASPD_")}


@contextlib.contextmanager
def private_copy(config: Path) -> Iterator[Path]:
    """Gives a checked copy of a configuration, with only the keys in KEPT."""
    if not shutil.which("graspd"):
        sys.exit("graspd is not on the PATH: see docs/tutorial.md")
    check = subprocess.run(["graspd", "check", "--config", config], capture_output=True, text=True, env=ENVIRONMENT)
    if check.returncode:
        sys.exit(check.stderr.strip())
    settings = {key: value for key, value in yaml.safe_load(config.read_bytes()).items() if key in KEPT}
    if "hand" not in settings:
        sys.exit(f"{config} has no hand section: write one with graspd init --urdf FILE")
    settings["hand"]["urdf"] = str(config.resolve().parent / settings["hand"]["urdf"])
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, config.name)
        copy.write_text(yaml.safe_dump(settings))
        yield copy


@contextlib.contextmanager
def serve(config: Path, *flags: str) -> Iterator[str]:
    """Runs graspd on a private copy, with a NATS server of its own on a free port, and gives that server's URL."""
    command = ["graspd", "run", "--config", str(config), "--listen", "127.0.0.1:0", "--trigger", "input", *flags]
    log = config.with_name("graspd.log")
    with log.open("w") as stderr, subprocess.Popen(command, stderr=stderr, env=ENVIRONMENT) as process:
        try:
            while '"message":"connected"' not in (text := log.read_text()):
                if process.poll() is not None:
                    sys.exit(log.read_text().strip())
                time.sleep(0.02)
            yield next(json.loads(line)["url"] for line in text.splitlines() if '"message":"starting"' in line)
        finally:
            process.terminate()
