"""Servers that a test starts on 127.0.0.1, with scratch keys and settings of their own."""

import json
import os
import pwd
import socket
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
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
                yield OpenSsh(pwd.getpwuid(os.getuid()).pw_name, port, home, host_key)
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


@contextmanager
def password_sftp(root, user, password):
    """Serves `root` read-only. Yields the port, its known_hosts line and the names read."""
    key, opened = paramiko.ECDSAKey.generate(), []

    class Door(paramiko.ServerInterface):
        def check_auth_password(self, *given):
            return paramiko.AUTH_SUCCESSFUL if given == (user, password) else paramiko.AUTH_FAILED

        def check_channel_request(self, kind, chanid):
            return paramiko.OPEN_SUCCEEDED

    class Handle(paramiko.SFTPHandle):
        def stat(self):
            return paramiko.SFTPAttributes.from_stat(os.fstat(self.readfile.fileno()))

    class Files(paramiko.SFTPServerInterface):
        def list_folder(self, path):
            folder = root / path.lstrip("/")
            if not folder.is_dir():
                return paramiko.SFTP_NO_SUCH_FILE
            return [paramiko.SFTPAttributes.from_stat(p.stat(), p.name) for p in folder.iterdir()]

        def open(self, path, flags, attr):
            opened.append(Path(path).name)
            handle = Handle(flags)
            handle.readfile = (root / path.lstrip("/")).open("rb")
            return handle

    def serve(connection):
        with paramiko.Transport(connection) as transport:
            transport.add_server_key(key)
            transport.set_subsystem_handler("sftp", paramiko.SFTPServer, Files)
            transport.start_server(threading.Event(), Door())
            transport.join()

    with listening(serve) as port:
        yield port, f"[{LOOPBACK}]:{port} {key.get_name()} {key.get_base64()}\n", opened


@contextmanager
def http_server(replies):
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
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://{LOOPBACK}:{server.server_port}/"
        finally:
            server.shutdown()
