"""Real Dask processes and an S3 server, all on loopback."""

import logging
import os
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager
from unittest import mock

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.005)


class Dask(ExitStack):
    """A scheduler, and the workers that `add_worker` starts."""

    def __init__(self, folder):
        super().__init__()
        self.file, self.workers = folder / "scheduler.json", []
        self.scheduler = self._start("scheduler", "--port", "0")
        wait_until(lambda: self.file.exists() and self.file.read_text().rstrip().endswith("}"))

    def _start(self, *words):
        command = [sys.executable, "-m", "dask", *words, "--scheduler-file", self.file, *LOOPBACK]
        # A worker would wait 30 s for one that a test has killed.
        settings = os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "8s"}
        process = self.enter_context(
            subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=self.file.parent, env=settings)
        )
        self.callback(process.kill)
        return process

    def add_worker(self):
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", self.file.parent]
        self.workers.append(self._start("worker", *options))

    def client(self):
        from distributed import Client

        return Client(scheduler_file=str(self.file), set_as_default=False)


@contextmanager
def s3_server():
    """Points this process and its children at a server with the bucket `cubes`, and yields a client."""
    import boto3
    from moto.server import create_backend_app
    from werkzeug.serving import make_server

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    # moto's own server would look through all of AWS's services for each request.
    server = make_server("127.0.0.1", 0, create_backend_app("s3"), threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    settings = {name: value for name, value in os.environ.items() if not name.startswith("AWS_")} | {
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{server.port}",
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy-secret",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "BOTO_CONFIG": os.devnull,
        "AWS_MAX_ATTEMPTS": "1",
        "NO_PROXY": "127.0.0.1",
    }
    try:
        with mock.patch.dict(os.environ, settings, clear=True):
            client = boto3.Session().client("s3")
            client.create_bucket(Bucket="cubes")
            yield client
    finally:
        server.shutdown()


def objects(client, name):
    """As `contents` of a folder, for the store s3://cubes/NAME."""
    pages = client.get_paginator("list_objects_v2").paginate(Bucket="cubes", Prefix=f"{name}/")
    keys = [entry["Key"] for page in pages for entry in page.get("Contents", ())]
    found = {
        k.removeprefix(f"{name}/"): client.get_object(Bucket="cubes", Key=k)["Body"].read() for k in keys
    }
    return found | {"_gridgen/lock": b""}  # which only a folder has
