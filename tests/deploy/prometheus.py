"""A real Prometheus, with the scrape job of deploy/ and fixed targets in place of its discovery."""

import json
import subprocess
import urllib.error
import urllib.parse
import urllib.request

import yaml

from tests.brokers import free_port
from tests.deploy.manifests import ROOT
from tests.support import need_program

FOLDER = ROOT / "deploy" / "prometheus"


class Prometheus:
    """`targets` are pairs of an address and the labels that discovery would give it."""

    def __init__(self, settings_file, targets, folder):
        (job,) = yaml.safe_load((FOLDER / settings_file).read_text())["scrape_configs"]
        job = {key: value for key, value in job.items() if not key.endswith("_sd_configs")}
        job["static_configs"] = [{"targets": [address], "labels": labels} for address, labels in targets]
        (folder / "prometheus.yml").write_text(json.dumps({"scrape_configs": [job | {"scrape_interval": "2s"}]}))
        self._address, self._folder = f"127.0.0.1:{free_port()}", folder

    def __enter__(self):
        command = [need_program("prometheus"), "--config.file=prometheus.yml", "--storage.tsdb.path=prometheus"]
        self._process = subprocess.Popen(
            [*command, f"--web.listen-address={self._address}", "--log.level=error"], cwd=self._folder
        )
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait()

    def query(self, expression):
        """The labels and the value of each series; none while it is starting."""
        url = f"http://{self._address}/api/v1/query?{urllib.parse.urlencode({'query': expression})}"
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=60) as answer:
                return [(row["metric"], float(row["value"][1])) for row in json.load(answer)["data"]["result"]]
        except urllib.error.URLError as error:
            if getattr(error, "code", 503) != 503:
                raise AssertionError(f"{expression}: {error.read()}") from None
            return []
