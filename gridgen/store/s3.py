"""A store on S3-compatible storage. Credentials and the endpoint come from AWS's usual settings."""

import json
import os
import tempfile
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from itertools import islice
from typing import Any, BinaryIO, TypeVar, cast
from urllib.parse import urlsplit

import boto3
from boto3.s3.transfer import TransferConfig
from botocore import UNSIGNED
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError, NoCredentialsError
from botocore.loaders import create_loader
from botocore.session import get_session

from gridgen.errors import GridgenError
from gridgen.store import retries
from gridgen.store.interface import ADOPTING, BOOKKEEPING, MARKS, STAGING, Member, Storage
from gridgen.store.lease import RENEWAL, Lease

# Seconds of silence. Together they are within the margin between a lease's giving up and its expiry.
CONNECT_TIMEOUT, READ_TIMEOUT = 4, 10
_IN_MEMORY = 2**26  # bytes of a file; more waits in a temporary file
_REQUESTS = 16  # at a time, when copying and deleting
_TRANSFER = TransferConfig(multipart_threshold=2**30, multipart_chunksize=2**28, use_threads=False)
_WAYS_OUT = {
    "NoSuchBucket": "Create the bucket, or check its name and AWS_ENDPOINT_URL.",
    "AccessDenied": "Check that your credentials may list the bucket and use its objects.",
    **dict.fromkeys(
        ("InvalidAccessKeyId", "SignatureDoesNotMatch", "ExpiredToken"), "Check your credentials."
    ),
}

_Result = TypeVar("_Result")


class S3Storage(Storage):
    def __init__(self, bucket: str, prefix: str, endpoint: str | None = None) -> None:
        self.bucket, self.prefix = bucket, f"{prefix.strip('/')}/".lstrip("/")
        self.location = f"s3://{bucket}/{self.prefix}".rstrip("/")
        self._lease: Lease | None = None
        self._retries, self._patience = retries.Retries(), retries.PATIENCE
        public = os.environ.get("AWS_NO_SIGN_REQUEST", "").lower() in ("1", "yes", "true")
        config = Config(
            signature_version=UNSIGNED if public else None,
            connect_timeout=CONNECT_TIMEOUT,
            read_timeout=READ_TIMEOUT,
            retries={"total_max_attempts": 1},
            max_pool_connections=256,
            # Many compatible servers lack AWS's own checksums, and each chunk has one anyway.
            request_checksum_calculation="when_required",
            response_checksum_validation="when_required",
        )
        with self._explained():
            try:
                self._client = _new_session().client("s3", endpoint_url=endpoint, config=config)
            except ValueError:
                raise GridgenError("AWS_ENDPOINT_URL must be a URL such as https://HOST:PORT.") from None

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process uses the same server, with credentials of its own."""
        endpoint = urlsplit(self._client.meta.endpoint_url)
        public = endpoint._replace(netloc=endpoint.netloc.rpartition("@")[2]).geturl()
        on_aws = (endpoint.hostname or "").endswith(".amazonaws.com")
        return S3Storage, (self.bucket, self.prefix, None if on_aws else public)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except NoCredentialsError:
            raise GridgenError(
                f"no credentials for {self.location}. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or "
                "AWS_PROFILE; for a public bucket, AWS_NO_SIGN_REQUEST=yes."
            ) from None
        except ClientError as error:
            way_out = _WAYS_OUT.get(_code(error), "Run the same command again when that is mended.")
            if retries.may_pass(error):
                way_out = "The server stayed busy. Run the same command again later, or with fewer workers."
            cause = error.response.get("Error", {}).get("Message") or "no reason given"
            raise GridgenError(f"{self.location}: {cause.rstrip('.')} ({_code(error)}). {way_out}") from None
        except (BotoCoreError, *retries.BROKEN_TRANSFERS) as error:
            # A text that holds the endpoint may hold its password.
            cause = type(error).__name__ if "@" in str(error) else " ".join(str(error).split()).rstrip(".")
            raise GridgenError(
                f"cannot use {self.location}: {cause}. Check the address, AWS_ENDPOINT_URL and the network."
            ) from None

    def _at(self, key: str) -> dict[str, str]:
        return {"Bucket": self.bucket, "Key": self.prefix + key}

    def _request(self, attempt: Callable[[], _Result]) -> _Result:
        with self._explained():
            return self._retries.run(attempt, self._patience)

    def _change(self, attempt: Callable[[], object]) -> None:
        """A request that alters the store. No attempt is made once another build may have taken over."""

        def under_lease() -> None:
            if self._lease:
                self._lease.check()
            attempt()

        self._request(under_lease)

    def read(self, key: str, start: int = 0, length: int | None = None) -> bytes | None:
        return self._request(partial(self._get, key, start, length))

    def _get(self, key: str, start: int = 0, length: int | None = None) -> bytes | None:
        span = str(start) if start < 0 else f"{start}-{'' if length is None else start + length - 1}"
        ranged = {} if span == "0-" else {"Range": f"bytes={span}"}
        try:
            return bytes(self._client.get_object(**self._at(key), **ranged)["Body"].read()[:length])
        except ClientError as error:
            if _code(error) not in ("NoSuchKey", "InvalidRange"):
                raise
            return None if _code(error) == "NoSuchKey" else b""

    def stamp(self, key: str) -> Hashable:
        def head() -> str | None:
            try:
                return str(self._client.head_object(**self._at(key))["ETag"])
            except ClientError as error:
                if _code(error) != "404":
                    raise
                return None

        return self._request(head)

    @contextmanager
    def writer(self, key: str) -> Iterator[BinaryIO]:
        with tempfile.SpooledTemporaryFile(_IN_MEMORY) as stream:
            yield cast(BinaryIO, stream)
            size = stream.tell()

            def upload() -> None:
                stream.seek(0)
                if size >= _TRANSFER.multipart_threshold:
                    self._client.upload_fileobj(stream, **self._at(key), Config=_TRANSFER)
                else:
                    self._client.put_object(
                        **self._at(key), Body=stream.read() if size <= _IN_MEMORY else stream
                    )

            self._change(upload)

    def update(self, key: str, value: bytes) -> None:
        # Each attempt looks again: where a key takes one write a second, another part's write is enough.
        def put_if_different() -> None:
            if self._get(key) != value:
                self._client.put_object(**self._at(key), Body=value)

        self._change(put_if_different)

    def mark(self, key: str) -> None:
        self.write(key, b"")

    def _pages(self, prefix: str, **options: str) -> Iterator[Any]:
        options |= {"Bucket": self.bucket, "Prefix": self.prefix + prefix}
        while True:
            yield (page := self._request(partial(self._client.list_objects_v2, **options)))
            if not page.get("IsTruncated"):
                return
            options["ContinuationToken"] = page["NextContinuationToken"]

    def entries(self, prefix: str) -> Iterator[tuple[str, Any]]:
        """Each key below `prefix`, without the prefix, and what the server lists of it."""
        folder = f"{prefix}/".lstrip("/")
        for page in self._pages(folder):
            yield from ((e["Key"].removeprefix(self.prefix + folder), e) for e in page.get("Contents", ()))

    def names(self) -> list[str]:
        keys = [
            entry.get("Key") or entry["Prefix"]
            for page in self._pages("", Delimiter="/")
            for entry in (*page.get("Contents", ()), *page.get("CommonPrefixes", ()))
        ]
        return sorted({key.removeprefix(self.prefix).rstrip("/") for key in keys} - {""})

    def sizes(self, prefix: str) -> Iterator[tuple[str, int]]:
        return ((key, entry["Size"]) for key, entry in self.entries(prefix))

    def _for_each(self, request: Callable[[str], Any], keys: Iterable[str]) -> None:
        keys = iter(keys)
        with ThreadPoolExecutor(_REQUESTS) as pool:
            while batch := list(islice(keys, 256)):
                list(pool.map(request, batch))

    def delete(self, prefix: str) -> None:
        def remove(key: str) -> None:
            self._change(partial(self._client.delete_object, **self._at(key)))

        self._for_each(remove, [prefix] if prefix else [])
        self._for_each(remove, (f"{prefix}/{key}".lstrip("/") for key, _ in self.entries(prefix)))

    def free_bytes(self) -> int | None:
        return None

    def _sibling(self, prefix: str) -> "S3Storage":
        other = object.__new__(S3Storage)
        vars(other).update(vars(self), prefix=self.prefix + prefix, location=f"{self.location}/{prefix}"[:-1])
        return other

    @contextmanager
    def locked(self, member: Member | None = None) -> Iterator[None]:
        if self._lease:  # a staged store, under the lease of the one that it replaces
            yield
            return
        # The lease does its own waiting between renewals, and must know when each one was sent.
        hurried = self._sibling("")
        hurried._patience = RENEWAL
        with Lease(self._sibling(""), hurried, member) as self._lease:
            try:
                yield
            finally:
                self._lease = None

    def staging(self) -> "S3Storage":
        return self._sibling(f"{STAGING}/")

    def adopt_staging(self) -> None:
        """A bucket cannot rename. So the intent is noted, and `recover` can go on from any point."""
        self.write(ADOPTING, json.dumps({"old": self.names()}).encode())
        self._adopt()

    def recover(self) -> None:
        if self.read(ADOPTING) is not None:
            with self.locked():
                self._adopt()

    def _adopt(self) -> None:
        if (intent := self.read(ADOPTING)) is None:
            return
        if old := json.loads(intent)["old"]:
            # The root's documents go first and come last, so that no reader opens a mixture.
            for name in sorted(set(old) - {BOOKKEEPING}, key=lambda name: "." not in name):
                self.delete(name)
            self.delete(MARKS)
            self._for_each(self._copy_staged, (key for key, _ in self.entries(STAGING) if "/" in key))
            for name in self.staging().names():
                self._for_each(self._copy_staged, [name] if "." in name else [])
            self.write(ADOPTING, json.dumps({"old": []}).encode())
        self.delete(STAGING)
        self.delete(ADOPTING)

    def _copy_staged(self, key: str) -> None:
        self._change(
            partial(self._client.copy, self._at(f"{STAGING}/{key}"), **self._at(key), Config=_TRANSFER)
        )


def _new_session() -> boto3.Session:
    """It reads the settings anew, but shares the descriptions of AWS's services, which are slow to load."""
    session = get_session()
    session.register_component("data_loader", _loader(session.get_config_variable("data_path")))
    return boto3.Session(botocore_session=session)


_loader = cache(create_loader)


def _code(error: ClientError) -> str:
    return str(error.response.get("Error", {}).get("Code"))
