// The controls of a replay.
import { $, rebuild, write } from "./dom.js";
import { clock } from "./format.js";
import { command, heard, newestOnly } from "./link.js";

const SPEEDS = [0.5, 1, 2, 5, 10, 20, 50, 100, 1000];
const seek = newestOnly("seek");
let playing = true, held = false;

$("#play").onclick = () => command(playing ? "pause" : "play");
$("#speed").onchange = (event) => command("speed", event.target.value);
$("#seek").oninput = () => (held = true);
$("#seek").onchange = (event) => seek(event.target.value).then(() => (held = false));

export function showTransport(about, now) {
  $("#transport").hidden = !(now.replay && heard.operator);
  if (!now.replay) return;
  const { duration, speed, paused } = now.replay;
  playing = !paused && !now.outcome;
  write($("#play"), playing ? "Pause" : now.outcome ? "Play again" : "Play");
  write($("#duration"), about.timeless ? `${duration} rows` : clock(duration));
  $("#seek").max = duration;
  if (!held) $("#seek").value = now.time;
  const speeds = [...new Set([...SPEEDS, speed])].sort((a, b) => a - b);
  rebuild($("#speed"), speed, () => speeds.map((each) => new Option(`${each} ×`, each, false, each === speed)));
}
