"""A simulated ten-hour test at 50 Hz, with an event a minute, watched throughout in Chromium."""

import time

import numpy as np

from tests.dashboard.tools import Stage, beam_rows, http

RATE, SPIKE, STEP = 50, 0.5, 0.1  # Hz; rad, in one row of the third hour; real seconds for each simulated minute
HIGHEST_TWIST = """async () => {
  const [{ heard }, { unpacked }] = await Promise.all([import("/static/link.js"), import("/static/format.js")]);
  const plotted = heard.parts.get("plots").find((plot) => plot.key === "deflection").series[0].x;
  return [plotted, heard.parts.get("channel/twist").y].map((values) => Math.max(...unpacked(values)));
}"""


def ten_hours(visit):
    with Stage() as stage:
        page, received = visit(stage.link), []
        page.get_by_label("Channel").select_option("twist")
        tools = page.context.new_cdp_session(page)
        tools.send("Network.enable", {"maxTotalBufferSize": 0})
        tools.on("Network.dataReceived", lambda data: received.append(data["dataLength"]))
        analyser, hours, highest = stage.plan.subject.kind.analyser(stage.plan.subject), [], 0.0
        for hour in range(10):
            received.clear()
            began = time.perf_counter()
            for minute in range(60 * hour, 60 * hour + 60):
                times = 60 * minute + np.arange(60 * RATE) / RATE
                rows = beam_rows(stage.plan.rig.units, times, 132 * times / 36_000)
                rows["twist"][1234] += SPIKE * (minute == 150)
                highest = max(highest, rows["twist"].max())
                analyser.add(rows)
                stage.live_state.rows(rows)
                stage.live_state.findings(analyser.result())
                stage.say(state="running", time=times[-1], values={n: rows[n][-1] for n in stage.plan.rig.units})
                stage.log(f"Minute {minute}.")
                page.wait_for_timeout(1000 * STEP)
            rate = sum(received) / (time.perf_counter() - began)
            tools.send("HeapProfiler.collectGarbage")
            hours.append(
                {
                    "kB_a_second": round(rate / 1e3),
                    "kB_to_join": round(len(http("GET", f"{stage.address}api/frame?channel=twist").content) / 1e3),
                    "heap_MB": round(tools.send("Runtime.getHeapUsage")["usedSize"] / 1e6, 2),
                }
            )
        kept = np.allclose(page.evaluate(HIGHEST_TWIST), highest, rtol=1e-6)
        page.close()
    return {key: [hour[key] for hour in hours] for key in hours[0]} | {"spike_kept": bool(kept)}
