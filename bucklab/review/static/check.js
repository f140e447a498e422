// A test file's check: every channel, live and large, with the warnings and the forecast. It can move nothing.
import { $, element, rebuild, write } from "/static/dom.js";
import { figureCard } from "/static/figures.js";
import { reading } from "/static/format.js";
import { ask, complain } from "./server.js";
import { action, head, notices, panel, rounded, table } from "./widgets.js";

const EVERY = 150, OLD = 3; // ms; s

function findings({ report, figures, error }) {
  if (!report) return notices(error ? [error] : [], "fault");
  const devices = report.devices.map(({ name, driver, identity, error: why }) => [name, driver, why ? "unreachable" : Object.values(identity ?? {}).join(", ")]);
  return [
    ...notices([error, ...report.problems].filter(Boolean), "fault"),
    ...notices(report.warnings),
    element("div.cards", ...figures.map((figure) => figureCard(figure, true))),
    panel("Forecast", ...report.remarks.map((text) => element("p.remark", text))),
    panel("Devices", table({ header: ["Device", "Driver", "Identity"], rows: devices })),
  ];
}

export async function showCheck([name], left) {
  const [tiles, found, verdict] = [element("div.tiles"), element("div.findings"), element("div.notice.ask")];
  let channels = [], from = new Map(), turn = 0;
  const show = (state) => {
    const { report, connected, virtual, kind } = state, count = report?.warnings.length;
    const ready = report?.ready ? `Ready to start${count ? `, with ${count} warning${count > 1 ? "s" : ""}` : ""}.` : "The test cannot start.";
    const idle = "Not connected. Connecting reads every channel of the rig that this test file names, and moves nothing.";
    head(name, [report?.specimen, kind].filter(Boolean).join(" · "), [virtual && "Simulated", from.size && "Counted from a mark"]);
    write(verdict, !connected ? idle : report ? `${ready} That is as it was found on connecting; the channels below are live.` : "Checking…");
    verdict.className = `notice ${connected && report && !report.ready ? "fault" : "ask"}`;
    buttons.mark.disabled = buttons.leave.disabled = !connected;
    rebuild(found, [report, state.error], () => findings(state));
    channels = state.channels ?? [];
    tiles.classList.toggle("outdated", !connected || state.age > OLD);
    rebuild(tiles, channels.map((channel) => channel.name), () => channels.map((channel) =>
      element("div.panel.figure", element("div.name", element("b", channel.name)), element("div.reading", element("span.number"), element("span.unit", channel.unit)), element("div.remark"))));
    channels.forEach(({ name: channel, value, unit, state: health, raw, raw_unit }, i) => {
      const tile = tiles.children[i], signal = raw_unit === undefined ? "derived" : `${rounded(raw, 5)} ${raw_unit}`;
      write($(".number", tile), reading(value === null ? NaN : value - (from.get(channel) ?? 0), unit));
      write($(".remark", tile), health === "ok" ? `${from.has(channel) ? "since the mark; " : ""}${signal}` : health);
      tile.classList.toggle("unhealthy", health !== "ok");
    });
  };
  const connect = (virtual) => async () => {
    const mine = ++turn;
    complain(null);
    from = new Map();
    try {
      let state = await ask("connect", { name, virtual }, "Connecting…");
      while (mine === turn && !left.aborted) {
        show(state.name === name && state.virtual === virtual ? state : { connected: false }); // another tab may have taken over
        if (!state.connected || state.name !== name || state.virtual !== virtual) break;
        await new Promise((resolve) => setTimeout(resolve, EVERY));
        state = await ask("check");
      }
    } catch (error) {
      if (!left.aborted) (show({ connected: false }), complain(error));
    }
  };
  const mark = () => {
    from = new Map(from.size ? [] : channels.filter(({ value }) => value !== null).map((channel) => [channel.name, channel.value]));
    buttons.mark.ariaPressed = String(from.size > 0);
  };
  const buttons = {
    mark: action("Count from here", mark, "quiet"),
    leave: action("Disconnect", () => ask("disconnect").catch(complain), "quiet"),
    virtual: action("Use the virtual rig", connect(true)),
    real: action("Connect to the rig", connect(false), "primary"),
  };
  left.addEventListener("abort", () => turn && ask("disconnect").catch(() => {}));
  $("#actions").append(...Object.values(buttons));
  $("#view").append(verdict, tiles, found);
  show({ connected: false });
}
