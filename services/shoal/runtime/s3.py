"""A store in an S3 bucket."""

import logging
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

import urllib3
from minio import Minio
from minio.error import MinioException, S3Error

from shoal.runtime.errors import ShoalError, StoreUnavailable
from shoal.science.errors import BadInput, Problem

_NEEDED = ("SHOAL_S3_ENDPOINT", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY")
# Its warnings about retries quote the URL, and a presigned URL is a credential.
logging.getLogger("urllib3").setLevel(logging.ERROR)


class S3Store:
    """`s3://BUCKET/PREFIX` on the server that SHOAL_S3_ENDPOINT names."""

    def __init__(self, location: str) -> None:
        if missing := [name for name in _NEEDED if not os.environ.get(name)]:
            raise BadInput(Problem(f"an S3 store needs {', '.join(missing)} to be set.", "--store"))
        address, access_key, secret_key = (os.environ[name] for name in _NEEDED)
        endpoint = urlsplit(address)
        if (
            endpoint.scheme not in ("http", "https")
            or endpoint.path.strip("/")
            or endpoint.username
        ):
            advice = "give just the server's address, such as https://HOST:PORT."
            raise BadInput(Problem(advice, "SHOAL_S3_ENDPOINT"))
        self._bucket, _, prefix = location.removeprefix("s3://").partition("/")
        self._prefix = f"{prefix.strip('/')}/".lstrip("/")
        self._name = f"{location} at {endpoint.netloc}"
        self._http = urllib3.PoolManager(
            maxsize=32,
            timeout=urllib3.Timeout(connect=3, read=30),
            retries=urllib3.Retry(2, backoff_factor=0.2, status_forcelist=[500, 502, 503, 504]),
        )
        try:
            # Static keys and a region, or else the client asks a metadata address and the server.
            self._client = Minio(
                endpoint=endpoint.netloc,
                access_key=access_key,
                secret_key=secret_key,
                secure=endpoint.scheme == "https",
                region=os.environ.get("AWS_REGION", "us-east-1"),
                http_client=self._http,
            )
            self._make_bucket()
        except ValueError as error:
            raise BadInput(Problem(f"{error}. Give s3://BUCKET/PREFIX.", "--store")) from None
        self._insist_on_conditional_writes()

    def get(self, key: str) -> bytes | None:
        return self._read(key)[0]

    def put(self, key: str, content: bytes) -> None:
        if not self._write(key, content, {}):
            raise StoreUnavailable(f"The store {self._name} refused to write {key}.")

    def swap(self, key: str, expected: bytes | None, content: bytes) -> bool:
        if expected is None:
            return self._write(key, content, {"If-None-Match": "*"})
        found, tag = self._read(key)
        return found == expected and self._write(key, content, {"If-Match": tag})

    def delete(self, key: str) -> None:
        with self._explained():
            self._client.remove_object(self._bucket, self._prefix + key)

    def names(self, folder: str) -> list[str]:
        start = f"{self._prefix}{folder}/"
        with self._explained():
            found = self._client.list_objects(self._bucket, start)
            return sorted(str(each.object_name)[len(start) :] for each in found if not each.is_dir)

    def _read(self, key: str) -> tuple[bytes | None, str]:
        with self._explained():
            try:
                response = self._client.get_object(self._bucket, self._prefix + key)
            except S3Error as error:
                if error.code == "NoSuchKey":
                    return None, ""
                raise
            try:
                return response.read(), response.headers["ETag"]
            finally:
                response.release_conn()

    def _write(self, key: str, content: bytes, condition: dict[str, str]) -> bool:
        """By a presigned URL, since the client's own put turns conditions into user metadata."""
        with self._explained():
            url = self._client.presigned_put_object(self._bucket, self._prefix + key)
            status = self._http.request("PUT", url, body=content, headers=condition).status
        # 409 is a race with another conditional write, and 404 a match with a deleted object.
        if status != 200 and not (condition and status in (404, 409, 412)):
            raise StoreUnavailable(f"The store {self._name} answered a write with HTTP {status}.")
        return status == 200

    def _make_bucket(self) -> None:
        with self._explained():
            try:
                if not self._client.bucket_exists(self._bucket):
                    self._client.make_bucket(self._bucket)
            except S3Error as error:
                if error.code not in ("BucketAlreadyOwnedByYou", "BucketAlreadyExists"):
                    raise

    def _insist_on_conditional_writes(self) -> None:
        key = f"probes/{uuid.uuid4().hex}"
        honoured = (
            self.swap(key, None, b"first")
            and not self.swap(key, None, b"second")
            and not self._write(key, b"third", {"If-Match": f'"{"0" * 32}"'})
            and self.swap(key, b"first", b"last")
        )
        self.delete(key)
        if not honoured:
            raise ShoalError(
                "FAILED_PRECONDITION",
                f"The store {self._name} does not honour conditional writes, so two processes "
                "could overwrite each other. Use a server with If-None-Match and If-Match on PUT.",
            )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (MinioException, urllib3.exceptions.HTTPError) as error:
            # Only the kind of error, since its text may hold a signed URL.
            reason = error.code if isinstance(error, S3Error) else type(error).__name__
            raise StoreUnavailable(
                f"The store {self._name} cannot be used ({reason}). Check the server and the keys."
            ) from None
