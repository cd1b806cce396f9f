"""The service behind a real nginx, under a path prefix, with the configuration that the docs give."""

import json
import re
import subprocess
from contextlib import suppress

import httpx
import pytest

import nearfit
from tests.app.harness import PATIENCE, documented, free_port, program, until
from tests.app.samples import SMALL


@pytest.fixture(scope="module")
def proxy(server, tmp_path_factory):
    """A client of nginx. /plain/ is a proxy with nginx's defaults."""
    folder, port = tmp_path_factory.mktemp("nginx"), free_port()
    temporary = "".join(f"{name}_temp_path {name};" for name in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        f"""daemon off; master_process off; pid pid; events {{}}
        http {{
            access_log off; {temporary}
            server {{
                listen 127.0.0.1:{port};
                {documented("nginx").replace("http://127.0.0.1:8000", server.url)}
                location /plain/ {{ proxy_pass {server.url}/; }}
            }}
        }}"""
    )
    with (
        subprocess.Popen([program("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as nginx,
        httpx.Client(base_url=f"http://localhost:{port}", timeout=2 * PATIENCE, trust_env=False) as client,
    ):

        def answers():
            assert nginx.poll() is None
            with suppress(httpx.TransportError):
                return client.get("/nearfit/healthz")

        try:
            until(answers)
            yield client
        finally:
            nginx.kill()


def from_the_page(proxy):
    return {"Origin": str(proxy.base_url)}


def test_the_pages_own_call_is_accepted_and_its_location_leads_to_the_job(proxy):
    body = json.dumps(SMALL).ljust(2**21)  # more than nginx takes by default
    accepted = proxy.post("/nearfit/solve", content=body, headers=from_the_page(proxy))
    assert accepted.headers["location"] == f"/nearfit/jobs/{accepted.json()['id']}"
    assert proxy.get(accepted.headers["location"], params={"wait": 60}).json()["status"] == "succeeded"
    assert proxy.post("/nearfit/solve", json=SMALL, headers={"Origin": "http://localhost:1"}).status_code == 403


def test_a_proxy_that_hides_the_host_is_told_the_remedy(proxy):
    refused = proxy.post("/plain/solve", json=SMALL, headers=from_the_page(proxy))
    assert refused.status_code == 403
    assert "Host header" in refused.json()["detail"] and "NEARFIT_ALLOWED_HOSTS" in refused.json()["detail"]


@pytest.mark.parametrize("path", ["/nearfit", "/nearfit/docs"])
def test_the_pages_links_stay_under_the_prefix(proxy, path):
    page = proxy.get(path, follow_redirects=True)
    links = [page.url.join(link) for link in re.findall(r'(?:src|href)="(?!#|data:|https:)([^"]+)"', page.text)]
    assert len(links) >= 3
    assert {proxy.get(link).status_code for link in links} == {200}


def test_the_api_description_and_the_client_use_the_prefix(proxy):
    assert proxy.get("/nearfit/openapi.json").json()["servers"] == [{"url": "/nearfit"}]
    assert "servers" not in proxy.get("/plain/openapi.json").json()
    with nearfit.Client(str(proxy.base_url.join("/nearfit"))) as client:
        assert client.solve(SMALL).outcome == "certified"


@pytest.mark.parametrize("path", ["healthz", "readyz", "metrics", "jobs?limit=1", "docs", "", "static/icon.svg"])
def test_head_answers_wherever_get_does(proxy, server, path):
    for client, prefix in ((proxy, "/nearfit/"), (server.http, "/")):
        head = client.head(prefix + path)
        assert (head.status_code, head.content) == (200, b"")
        assert head.headers["content-type"] == client.get(prefix + path).headers["content-type"]


@pytest.mark.parametrize(
    "given, used",
    [
        ("/a/b/", "/a/b"),
        ("/solve", "/solve"),
        ("/caf%C3%A9", "/caf%C3%A9"),
        ("//a.example", ""),
        ("/..", ""),
        ("a", ""),
    ],
)
def test_only_a_plain_path_is_a_prefix(server, given, used):
    answer = server.http.post("/solve?wait=60", json=SMALL, headers={"X-Forwarded-Prefix": given})
    assert answer.headers["location"] == f"{used}/jobs/{answer.json()['id']}"
