"""The description and the page for browsing it. All of it comes from installed packages."""

import json
from importlib.util import find_spec
from pathlib import Path

from google.protobuf.descriptor import ServiceDescriptor
from starlette.responses import FileResponse, RedirectResponse, Response

from yardtwin.twin.api.http.answering import JSON
from yardtwin.twin.api.http.openapi import description_of

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>The twin's API</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="docs/swagger-ui.css">
<main id="api"></main>
<script src="docs/swagger-ui-bundle.js"></script>
<script src="docs/start.js"></script>
</html>
"""
_START = 'SwaggerUIBundle({url: "openapi.json", dom_id: "#api", validatorUrl: null, deepLinking: true});\n'
_POLICY = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'"


def pages_of(service: ServiceDescriptor, needs_token: bool) -> dict[bytes, Response]:
    """By path."""
    spec = find_spec("swagger_ui")
    assert spec is not None
    static = Path(str(spec.origin)).with_name("static")
    files = {f"/docs/{n}".encode(): FileResponse(static / n) for n in ("swagger-ui.css", "swagger-ui-bundle.js")}
    return {
        b"/": RedirectResponse("docs"),
        b"/openapi.json": Response(json.dumps(description_of(service, needs_token)), media_type=JSON),
        b"/docs": Response(_PAGE, headers={"Content-Security-Policy": _POLICY}, media_type="text/html"),
        b"/docs/start.js": Response(_START, media_type="text/javascript"),
        **files,
    }
