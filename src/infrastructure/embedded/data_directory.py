"""The directory where `sayso dev` keeps everything, and its lock."""

import fcntl
import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel, Field, ValidationError

from ...application.access.accounts import new_token
from ...domain.errors import ConfigurationError
from ..sockets import free_port, is_free


class State(BaseModel):
    """What stays the same across restarts, so that attached processes can reconnect."""

    secret_key: str = Field(default_factory=lambda: secrets.token_hex(32))
    admin_token: str = Field(default_factory=new_token)
    server_password: str = Field(default_factory=lambda: secrets.token_hex(16))
    ports: dict[str, int] = {}


@dataclass(frozen=True)
class DataDirectory:
    path: Path
    state: State

    @property
    def env_file(self) -> Path:
        return self.path / "env"

    def folder(self, name: str) -> Path:
        (self.path / name).mkdir(mode=0o700, exist_ok=True)
        return self.path / name

    def port_for(self, server: str) -> int:
        """The port it had last time, if that is still free."""
        ports = self.state.ports
        if server not in ports or not is_free(ports[server]):
            ports[server] = free_port(besides=ports.values())
            self.save_state()
        return ports[server]

    def save_state(self) -> None:
        write_private(self.path / "state.json", self.state.model_dump_json(indent=2))

    def write_env(self, variables: Mapping[str, str]) -> None:
        write_private(self.env_file, "".join(f"{k}={v}\n" for k, v in variables.items()))


@contextmanager
def locked_data_directory(path: Path) -> Iterator[DataDirectory]:
    """The lock goes with the process, so a `kill -9` leaves none behind."""
    path = path.resolve()
    try:
        if not path.exists():
            path.mkdir(mode=0o700, parents=True)
            (path / ".gitignore").write_text("*\n")
        lock = (path / "lock").open("a+")
    except OSError as error:
        raise ConfigurationError(
            f"{path} cannot hold the data: {error.strerror}. Choose another with --data-dir."
        ) from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            lock.seek(0)
            raise ConfigurationError(
                f"The data directory {path} is in use by another `sayso dev` (process "
                f"{lock.read()}). Stop that one, or choose another directory with --data-dir."
            ) from None
        lock.truncate(0)
        lock.write(str(os.getpid()))
        lock.flush()
        directory = DataDirectory(path, _read_state(path / "state.json"))
        directory.save_state()
        # Scripts wait for this file to appear, so an old one must not pass for "ready".
        directory.env_file.unlink(missing_ok=True)
        yield directory


def write_private(path: Path, text: str) -> None:
    """Whole or not at all, and never readable by others."""
    draft = path.with_name(f"{path.name}.new")
    draft.unlink(missing_ok=True)
    draft.touch(mode=0o600)
    with draft.open("w") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def _read_state(path: Path) -> State:
    try:
        return State.model_validate_json(path.read_bytes()) if path.exists() else State()
    except ValidationError:
        raise ConfigurationError(
            f"{path} is damaged, and holds the keys to the data beside it. Restore it, or start "
            "afresh with another --data-dir."
        ) from None
