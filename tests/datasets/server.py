"""A loopback file server that misbehaves on request."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Handler(BaseHTTPRequestHandler):
    """Each request takes the next of the server's `faults`: a status, or the name of a way to fail."""

    def do_GET(self):
        server = self.server
        start = int(self.headers.get("Range", "bytes=0-").removeprefix("bytes=").rstrip("-"))
        server.requests.append((self.path, start))
        fault = server.faults.pop(0) if server.faults else None
        content = server.files.get(self.path.partition("?")[0].lstrip("/"))
        if fault == "silent":
            server.proceed.wait()
        elif isinstance(fault, tuple):  # A status, and what Retry-After says.
            self.send_response(fault[0])
            self.send_header("Retry-After", fault[1])
            self.end_headers()
        elif isinstance(fault, int) or content is None:
            self.send_error(fault or 404)
        elif start and start >= len(content):
            self.send_error(416)
        else:
            self.send_content(content, 0 if fault == "no ranges" else start, fault)

    do_HEAD = do_GET

    def send_content(self, content, start, fault):
        body = content[start:]
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(body)))
        for header in self.server.headers(content).items():
            self.send_header(*header)
        self.end_headers()
        if self.command == "HEAD":
            return
        self.wfile.write(body[: len(body) // 2])
        if fault == "stall":
            self.server.proceed.wait()
        if fault != "cut":
            self.wfile.write(body[len(body) // 2 :])

    def log_message(self, *_):
        pass


@contextmanager
def serving(files):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.faults, server.requests = files, [], []
        server.headers = lambda content: {}
        server.handle_error = lambda *_: None  # Clients hang up on purpose.
        server.proceed = threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.proceed.set()
            server.shutdown()
