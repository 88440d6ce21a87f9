"""An SFTP server for one folder, with the semantics of OpenSSH's."""

import functools
import os
import socket
import socketserver
import threading

import paramiko
from paramiko import SFTPAttributes

PASSWORD = "p/w@rd"


def _answering(method):
    @functools.wraps(method)
    def answer(self, path, *arguments):
        self.server.before(method.__name__, path)
        if not os.path.normpath(path).startswith(self.server.folder):
            return paramiko.SFTP_PERMISSION_DENIED
        try:
            found = method(self, path, *arguments)
        except OSError as error:
            return paramiko.SFTPServer.convert_errno(error.errno)
        self.server.after(method.__name__, path)
        return paramiko.SFTP_OK if found is None else found

    return answer


class _Handle(paramiko.SFTPHandle):
    def stat(self):
        return SFTPAttributes.from_stat(os.fstat(self.readfile.fileno()))


class _Named(SFTPAttributes):
    def __str__(self):
        return "the line of ls -l"


class _Subsystem(paramiko.SFTPServer):
    def _process(self, kind, number, message):
        message.get_text = lambda: os.fsdecode(message.get_string())  # names are bytes
        super()._process(kind, number, message)


class _Files(paramiko.SFTPServerInterface):
    def __init__(self, login, server):
        self.server = server

    def canonicalize(self, path):
        return os.path.realpath(path)

    @_answering
    def stat(self, path):
        return SFTPAttributes.from_stat(os.stat(path))

    @_answering
    def list_folder(self, path):
        return [
            _Named.from_stat(os.lstat(item), item.name) for item in os.scandir(os.fsencode(path))
        ]

    @_answering
    def open(self, path, flags, attributes):
        handle = _Handle(flags)
        mode = "wb" if flags & (os.O_WRONLY | os.O_RDWR) else "rb"
        handle.readfile = handle.writefile = os.fdopen(os.open(path, flags, 0o644), mode, 0)
        return handle

    @_answering
    def remove(self, path):
        os.remove(path)

    @_answering
    def mkdir(self, path, attributes):
        os.mkdir(path)

    @_answering
    def rename(self, path, target):
        if self.server.renames_over:  # unlike OpenSSH
            return os.replace(path, target)
        os.link(path, target)
        os.remove(path)

    @_answering
    def posix_rename(self, path, target):
        os.replace(path, target)


class _Login(paramiko.ServerInterface):
    def check_auth_password(self, username, password):
        right = (username, password) == ("me", PASSWORD)
        return paramiko.AUTH_SUCCESSFUL if right else paramiko.AUTH_FAILED

    def check_channel_request(self, kind, channel):
        return paramiko.OPEN_SUCCEEDED


class SshServer(socketserver.TCPServer):
    """`before` and `after` hear of each request."""

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), None)
        self.folder, self.transports, self.renames_over = str(folder), [], False
        self.keys = [paramiko.ECDSAKey.generate()]
        self.port = self.server_address[1]
        self.url = f"sftp://me:p%2Fw%40rd@127.0.0.1:{self.port}{folder}"
        self.before = self.after = lambda operation, path: None
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def process_request(self, request, address):
        request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        transport = paramiko.Transport(request)
        for key in self.keys:
            transport.add_server_key(key)
        transport.set_subsystem_handler("sftp", _Subsystem, _Files, self)
        self.transports.append(transport)
        transport.start_server(threading.Event(), _Login())

    def hang_up(self):
        while self.transports:
            self.transports.pop().close()

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()
        self.hang_up()
