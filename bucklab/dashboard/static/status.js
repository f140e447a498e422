// The state and its reason, and whether any of it can still be believed.
import { foremost } from "./advice.js";
import { $, announce, element, rebuild, write } from "./dom.js";
import { clock, rateUnit } from "./format.js";
import { heard } from "./link.js";

const STALE_AFTER = 0.75; // s

// While the devices are opened or the record is sealed, no readings are expected.
const controlling = (now) => now.commands.length > 0;

function staleness(now) {
  const unanswered = (performance.now() - heard.at) / 1000, age = heard.age + unanswered;
  const since = age > 2 && age < 86400 ? ` for ${clock(age)}` : "";
  if (!now && unanswered > 2) return "Bucklab does not answer.";
  if (!now) return heard.parts.has("link") ? "This rig has not published its page." : "";
  if (now.outcome) return "";
  if (heard.parts.get("link")?.state === "offline") return "This rig is offline. These are its last values.";
  if (unanswered > STALE_AFTER) return `No connection to Bucklab${since}. These values are old.`;
  if (age > STALE_AFTER && controlling(now)) return `No word from the rig${since}. These values are old.`;
  return "";
}

export function showState() {
  const now = heard.parts.get("now"), silence = staleness(now);
  // The control process still speaks, so its state holds; but the readings do not.
  const quiet = now?.quiet && !now.outcome && controlling(now) ? "No new readings are arriving. These values are old." : "";
  const state = silence ? "stale" : (now?.state ?? "connecting");
  const word = state === "running" && heard.parts.get("about")?.watched ? "watching" : state;
  write($("#state"), word);
  $("#state").dataset.state = state;
  announce($("#stale"), silence || quiet);
  // Whoever works a hand pump must never be left with an old "pump".
  const instruction = now && !now.outcome ? now.instruction : "";
  announce($("#instruction"), instruction && (silence || quiet) ? "Stop pumping: this page is out of date." : instruction);
  // A result does not go stale; but what needs the server no longer works.
  document.body.classList.toggle("closed", Boolean(now?.outcome) && performance.now() - heard.at > 2000);
  document.body.classList.toggle("stale", Boolean(silence || quiet));
  const title = [(now && foremost(now)?.headline) || word, heard.parts.get("about")?.specimen, "Bucklab"].filter(Boolean).join(" · ");
  if (document.title !== title) document.title = title;
}

export function showStatus(about, now) {
  const going = !now.outcome;
  write($("#reason"), now.reason);
  write($("#step"), going ? now.step : now.outcome.remark);
  write($("#rate"), going && now.rate ? `${Number(now.rate.toPrecision(2))} ${rateUnit(about)}` : "");
  $("#progress").hidden = !going || now.progress === null;
  $("#progress").value = Math.round(100 * now.progress) / 100;
  write($("#title"), about.title || [about.specimen, about.kind].filter(Boolean).join(" · "));
  write($("#specimen"), about.title ? about.specimen : "");
  $("#title").title = [about.specimen, about.kind, about.rig, about.run].filter(Boolean).join("\n");
  write($("#clock"), about.timeless ? `row ${Math.floor(now.time)}` : clock(now.time));
  $("#all-rigs").hidden = about.mode !== "monitor";
  const chips = [
    now.window.chosen && "Trial window, not saved",
    about.virtual && "Simulated",
    about.mode === "replay" && "Replay",
    going && now.contact && `Contact ${now.contact}`,
    !heard.operator && "View only",
  ];
  rebuild($("#chips"), chips, () => chips.map((text) => text && element("span.chip", text)));
  showReports(going || about.mode === "monitor" ? [] : now.reports);
}

function showReports(names) {
  $("#reports").hidden = !names.length;
  rebuild($("#reports"), names, () =>
    names.map((name) => {
      const link = element("a.button", `Report (${name.split(".").pop().toUpperCase()})`);
      return Object.assign(link, { href: `reports/${encodeURIComponent(name)}`, target: "_blank" });
    }),
  );
}
