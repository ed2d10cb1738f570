"""Servers that a test starts on 127.0.0.1, with scratch keys and settings of their own."""

import getpass
import json
import os
import queue
import socket
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import paramiko

from tests.support import peer

LOOPBACK = "127.0.0.1"


def make_key(path, passphrase=""):
    command = [peer("ssh-keygen"), "-q", "-t", "ed25519", "-N", passphrase, "-C", "", "-f", path]
    subprocess.run(command, check=True)
    return Path(f"{path}.pub").read_text().strip()


@dataclass
class OpenSsh:
    user: str
    port: int
    home: Path
    host_key: str

    def new_office(self):
        return Path(tempfile.mkdtemp(dir=self.home, prefix="office-"))

    def set_up_crew(self, data, office, port=None):
        """Write a data folder's settings and known hosts for this server."""
        port = port or self.port
        data.mkdir(parents=True, exist_ok=True)
        (data / "known_hosts").write_text(f"[{LOOPBACK}]:{port} {self.host_key}\n")
        (data / "settings.toml").write_text(
            f'[sync]\nto = "sftp://{self.user}@{LOOPBACK}:{port}{office}"\n'
            f'key = "{self.home}/crew_key"\nknown_hosts = "known_hosts"\n'
        )


@contextmanager
def openssh():
    """A real sshd that lets in only the user who runs the tests, by a scratch key, for SFTP."""
    sshd = peer("sshd")
    if os.getuid() == 0:  # then sshd wants the empty folder that Debian's service makes at start
        Path("/run/sshd").mkdir(0o755, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="hyoko-sshd-") as scratch:
        home = Path(scratch)
        host_key = make_key(home / "host_key")
        (home / "authorized_keys").write_text(make_key(home / "crew_key") + "\n")
        with socket.create_server((LOOPBACK, 0)) as probe:
            port = probe.getsockname()[1]
        (home / "config").write_text(
            f"ListenAddress {LOOPBACK}:{port}\nHostKey {home}/host_key\nPidFile none\n"
            f"AuthorizedKeysFile {home}/authorized_keys\nStrictModes no\nUsePAM no\n"
            "PasswordAuthentication no\nKbdInteractiveAuthentication no\nPermitUserRC no\n"
            "DisableForwarding yes\nSubsystem sftp internal-sftp\nForceCommand internal-sftp\n"
            "MaxStartups 100\nIgnoreUserKnownHosts yes\n"
        )
        command = [sshd, "-D", "-e", "-f", home / "config"]
        # OpenSSH 9.8 and later shut out an address after some broken logins, as tests make them.
        lenient = "-oPerSourcePenalties=no"
        if subprocess.run([*command, "-t", lenient], capture_output=True).returncode == 0:
            command.append(lenient)
        with (
            (home / "log").open("wb") as log,
            subprocess.Popen(command, stderr=log, cwd=home) as server,
        ):
            try:
                deadline = time.monotonic() + 60
                while "Server listening" not in (said := (home / "log").read_text()):
                    assert server.poll() is None and time.monotonic() < deadline, said
                    time.sleep(0.02)
                yield OpenSsh(getpass.getuser(), port, home, host_key)
            finally:
                server.terminate()


@contextmanager
def listening(serve):
    """Yields a port, and calls `serve(connection)` in a thread for each connection to it."""
    listener = socket.create_server((LOOPBACK, 0))

    def accept():
        with suppress(OSError):
            while True:
                threading.Thread(target=serve, args=listener.accept()[:1], daemon=True).start()

    threading.Thread(target=accept, daemon=True).start()
    with listener:
        try:
            yield listener.getsockname()[1]
        finally:
            with suppress(OSError):
                listener.shutdown(socket.SHUT_RDWR)


class Link:
    """A relay to a port that counts the bytes, and breaks once `budget` of them have passed."""

    def __init__(self, port):
        self.port, self.budget, self.on_break = port, None, lambda: None
        self.up = self.down = 0

    def serve(self, client):
        with client, socket.create_connection((LOOPBACK, self.port)) as server:
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            back = threading.Thread(target=self._pump, args=(server, client, "down"), daemon=True)
            back.start()
            self._pump(client, server, "up")
            back.join()

    def _pump(self, source, sink, direction):
        with suppress(OSError):
            while data := source.recv(1 << 14):
                setattr(self, direction, getattr(self, direction) + len(data))
                if self.budget is not None and self.up + self.down > self.budget:
                    self.budget = None
                    self.on_break()
                    break
                sink.sendall(data)
        for end in (source, sink):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)


class Delay(Link):
    """A relay on which a round trip takes this long."""

    def __init__(self, port, round_trip_s):
        super().__init__(port)
        self.one_way_s = round_trip_s / 2

    def _pump(self, source, sink, direction):
        line = queue.SimpleQueue()

        def deliver():
            with suppress(OSError):
                for due_s, data in iter(line.get, None):
                    time.sleep(max(0, due_s - time.monotonic()))
                    sink.sendall(data)
            with suppress(OSError):
                sink.shutdown(socket.SHUT_RDWR)

        deliverer = threading.Thread(target=deliver, daemon=True)
        deliverer.start()
        with suppress(OSError):
            while data := source.recv(1 << 16):
                setattr(self, direction, getattr(self, direction) + len(data))
                line.put((time.monotonic() + self.one_way_s, data))
        line.put(None)
        deliverer.join()


@dataclass
class PasswordSftp:
    """What it has been asked, and how it is to misbehave."""

    root: Path
    account: tuple
    port: int = 0
    known_host: str = ""
    logins: int = 0
    opened: list = field(default_factory=list)
    listed: list = field(default_factory=list)
    examined: list = field(default_factory=list)
    drops_at_login: bool = False
    stalls_at_subsystem: bool = False
    closed: threading.Event = field(default_factory=threading.Event)


class _Door(paramiko.ServerInterface):
    def __init__(self, server, connection):
        self.server, self.connection = server, connection

    def check_auth_password(self, *given):
        self.server.logins += 1
        if self.server.drops_at_login:
            self.connection.shutdown(socket.SHUT_RDWR)
        return paramiko.AUTH_SUCCESSFUL if given == self.server.account else paramiko.AUTH_FAILED

    def check_channel_request(self, kind, chanid):
        return paramiko.OPEN_SUCCEEDED

    def check_channel_subsystem_request(self, channel, name):
        if self.server.stalls_at_subsystem:
            return not self.server.closed.wait()
        return super().check_channel_subsystem_request(channel, name)


class _Handle(paramiko.SFTPHandle):
    def stat(self):
        return paramiko.SFTPAttributes.from_stat(os.fstat(self.readfile.fileno()))


class _Files(paramiko.SFTPServerInterface):
    def __init__(self, door):
        self.server = door.server

    def list_folder(self, path):
        self.server.listed.append(path)
        folder = self.server.root / path.lstrip("/")
        if not folder.is_dir():
            return paramiko.SFTP_NO_SUCH_FILE
        return [paramiko.SFTPAttributes.from_stat(p.stat(), p.name) for p in folder.iterdir()]

    def stat(self, path):
        file = self.server.root / path.lstrip("/")
        self.server.examined.append(file.name)
        if not file.exists():
            return paramiko.SFTP_NO_SUCH_FILE
        return paramiko.SFTPAttributes.from_stat(file.stat())

    def open(self, path, flags, attr):
        self.server.opened.append(Path(path).name)
        handle = _Handle(flags)
        handle.readfile = (self.server.root / path.lstrip("/")).open("rb")
        return handle


@contextmanager
def password_sftp(root, user, password):
    """Serves `root` read-only."""
    key, server = paramiko.ECDSAKey.generate(), PasswordSftp(root, (user, password))

    def serve(connection):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with paramiko.Transport(connection) as transport:
            transport.add_server_key(key)
            transport.set_subsystem_handler("sftp", paramiko.SFTPServer, _Files)
            transport.start_server(threading.Event(), _Door(server, connection))
            transport.join()

    with listening(serve) as server.port:
        server.known_host = f"[{LOOPBACK}]:{server.port} {key.get_name()} {key.get_base64()}\n"
        try:
            yield server
        finally:
            server.closed.set()


@contextmanager
def http_server(replies, tls=None):
    """Yields its URL. A reply is bytes, a JSON value, or a function that is given the handler."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            reply = replies.get(self.path.lstrip("/"))
            with suppress(OSError):
                if reply is None:
                    self.send_error(404)
                elif callable(reply):
                    reply(self)
                else:
                    self.send_response(200)
                    self.end_headers()
                    self.wfile.write(reply if type(reply) is bytes else json.dumps(reply).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer((LOOPBACK, 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http{'s' * bool(tls)}://{LOOPBACK}:{server.server_port}/"
        finally:
            server.shutdown()
