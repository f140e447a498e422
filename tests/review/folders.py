"""A folder of tests, and the review page on it."""

import shutil
from pathlib import Path

import httpx
import numpy as np

from bucklab.dashboard.server import Serving
from bucklab.review.actions import PageActions
from bucklab.review.app import ReviewServer
from tests.dashboard.tools import PATIENCE

FIXTURES = Path(__file__).parents[1] / "fixtures"
HEADER = "time (s),moment (kN·m),twist (rad),strain left (µε),strain right (µε)"


def beam_values(critical, rows, first=0, last=None):
    """By the closed form: twist grows as x / (1 − x), with x = M / Mc, up to x = 0.9."""
    numbers = np.arange(first, rows if last is None else last)
    moment = 0.9 * critical * numbers / (rows - 1)
    growth, noise = moment / (critical - moment), np.random.default_rng(first).normal(size=(3, len(numbers)))
    strains = [-17 * moment + side * 100 * growth + noise[n] for n, side in ((1, -1), (2, 1))]
    return np.array([numbers / 10, moment, 0.01 * growth + 1e-5 * noise[0], *strains])


def beam_csv(critical=150.0, rows=900):
    lines = (",".join(f"{value:.7g}" for value in row) for row in beam_values(critical, rows).T)
    return "\n".join([HEADER, *lines, ""]).encode()


def fill(folder):
    shutil.copytree(FIXTURES / "runs" / "format-1", folder / "runs" / "first")
    (folder / "beam.csv").write_bytes(beam_csv())
    return folder


class Served:
    def __init__(self, folder, start=None):
        self.actions, self.server = PageActions(folder, start), ReviewServer(Serving(port=0))
        self.link, self.address = self.server.link, self.server.address
        headers = {"Authorization": f"Bearer {self.server.access.token}"}
        self.client = httpx.Client(
            base_url=self.address, headers=headers, trust_env=False, verify=False, timeout=PATIENCE
        )

    def __enter__(self):
        self.server.show_folder(self.actions)
        return self

    def __exit__(self, *_):
        self.client.close()
        self.actions.disconnect()
        self.server.close()

    def post(self, action, **request):
        return self.client.post(f"api/{action}", json=request)

    def ask(self, action, **request):
        response = self.post(action, **request)
        assert response.status_code == 200, response.text
        return response.json()

    def upload(self, name, content):
        return self.client.post("api/upload", params={"name": name}, content=content)
