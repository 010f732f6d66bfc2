"""Gunicorn's settings for the UI, which keep MLflow's Assistant from opening by itself.

This server has no Assistant, and its panel would push the results' columns out of the window. The
page opens it on a first visit, which it knows by the browser's local storage. So a script that says
otherwise is added to the page as it is served.
"""

from collections.abc import Callable, Iterable
from typing import Any

_SCRIPT = b"""<script>try {
localStorage.setItem("mlflow.assistant.fab.autoOpenedOnFirstLoad_v1", "true");
localStorage.setItem("mlflow.assistant.panelOpen_v1", "false");
} catch (error) {}</script>"""


def post_worker_init(worker: Any) -> None:
    """Gunicorn calls this by its name."""
    application = worker.wsgi

    def serve(request: dict[str, Any], start_response: Callable[..., Any]) -> Iterable[bytes]:
        if (request["REQUEST_METHOD"], request["PATH_INFO"]) != ("GET", "/"):
            return application(request, start_response)
        from werkzeug.wrappers import Response

        whole = {k: v for k, v in request.items() if not k.startswith(("HTTP_IF_", "HTTP_RANGE"))}
        page = Response.from_app(application, whole, buffered=True)
        page.set_data(page.get_data().replace(b"<head>", b"<head>" + _SCRIPT, 1))
        return page(whole, start_response)

    worker.wsgi = serve
