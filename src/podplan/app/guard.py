"""Who may ask the server anything: only a page of its own, with the key of its address."""

import secrets

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from podplan.outputs.language import LANGUAGES, load_language

# For any request but a file's upload, which has its reader's limit.
_MOST_BYTES = 1_000_000
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    # The address holds the key. With "no-referrer", a browser may not state its origin either.
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """The host is checked since another site's name can be pointed at 127.0.0.1. The key is in
    every address and in no cookie, since a cookie would go to this computer's other ports too."""

    def __init__(self, app: ASGIApp, port: int, key: str) -> None:
        self._app, self._key = app, key.encode()
        self._hosts = {f"{name}:{port}" for name in ("127.0.0.1", "localhost")}
        self._hosts |= {host.removesuffix(":80") for host in self._hosts}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if refusal := self._refusal(scope):
            status, key = refusal
            text = "\n".join(load_language(code)(key) for code in LANGUAGES)
            await PlainTextResponse(text, status)(scope, receive, with_headers)
        else:
            await self._app(scope, receive, with_headers)

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        if host not in self._hosts or headers.get("origin", f"http://{host}") != f"http://{host}":
            return 403, "app.other_site"
        key = QueryParams(scope["query_string"]).get("key", "").encode()
        if not secrets.compare_digest(key, self._key):
            return 403, "app.no_key"
        is_upload = scope["method"] == "PUT" and scope["path"].endswith("/files")
        unbounded = "transfer-encoding" in headers
        if not is_upload and (unbounded or int(headers.get("content-length", 0)) > _MOST_BYTES):
            return 413, "app.bad_request"
        return None
