"""One trial of PyMeasure, run in the peers' environment: python pymeasure_trial.py record SETTINGS_JSON FOLDER"""

import json
import logging
import random
import sys
import time
from pathlib import Path

from pymeasure.experiment import Procedure, Results, Worker

COLUMNS = [f"c{number}" for number in range(64)]


class Flood(Procedure):
    """Emits ready-made rows of plain floats. Seven digits, as from a 24-bit converter, print faster than seventeen."""

    DATA_COLUMNS = ("time", *COLUMNS)
    seconds, sent = 0.0, 0

    def execute(self):
        rows = [{name: round(random.gauss(0, 1), 6) for name in self.DATA_COLUMNS} for _ in range(100)]
        began = time.perf_counter()
        while time.perf_counter() - began < self.seconds:
            for row in rows:
                self.emit("results", row)
            self.sent += len(rows)
        self.seconds = time.perf_counter() - began


def record(folder, seconds):
    logging.disable()
    procedure, path = Flood(), folder / "record.csv"
    procedure.seconds = seconds
    worker = Worker(Results(procedure, str(path)), port=None)  # no port: nothing is published
    worker.start()
    worker.join(timeout=seconds + 60)
    with path.open(encoding="utf-8") as file:
        on_disk = sum(not line.startswith(("#", "time")) for line in file)
    return {"sent": procedure.sent, "on_disk": on_disk, "seconds": procedure.seconds}


if __name__ == "__main__":
    print(json.dumps(record(Path(sys.argv[3]), **json.loads(sys.argv[2]))))
