"""Time and peak memory for reading a long CSV file: python tests/benchmarks/read_speed.py [ROWS]"""

import json
import sys
import tempfile
import time
from pathlib import Path

from daq.loggers import read_file

NAMES = "time_s,moment_kNm,twist_rad,top_mm,bottom_mm,left_ue,right_ue\n"


def peak_megabytes():
    try:
        import resource
    except ImportError:  # Windows
        return None
    return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))


def measure(rows):
    block = "".join(
        f"{i / 100:.2f},{i / 77:.3f},{i / 7e5:.6f},{i / 9e2:.3f},{-i / 8e2:.3f},{i // 9},{-i // 8}\n"
        for i in range(10_000)
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "long.csv"
        with path.open("w", encoding="ascii") as file:
            file.write(NAMES)
            for _ in range(rows // 10_000):
                file.write(block)
        began = time.process_time()
        count = sum(len(chunk["time_s"]) for chunk in read_file(path).chunks())
        seconds = time.process_time() - began
        return {
            "rows": count,
            "file_MB": path.stat().st_size // 10**6,
            "cpu_s": round(seconds, 1),
            "peak_MB": peak_megabytes(),
        }


if __name__ == "__main__":
    print(json.dumps(measure(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000_000)))
