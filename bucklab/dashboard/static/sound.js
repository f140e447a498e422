// Tones for whoever is looking at the specimen and not at the screen.
import { foremost } from "./advice.js";
import { $, write } from "./dom.js";
import { heard } from "./link.js";

const TUNES = { flag: [660, 880, 1320], trouble: [440, 330, 440, 330], asking: [880] }; // Hz
const REPEAT_EVERY = 2000; // ms, while urgent advice stands
let audio = null, before = null, chosen = false, repeatAt = 0;

// Advice must be heard, so a watched test takes any first press as leave to make a sound.
addEventListener("click", () => !chosen && heard.parts.get("about")?.watched && toggle());
$("#sound").onclick = toggle;

function toggle() {
  chosen = true;
  audio?.close();
  audio = audio ? null : new AudioContext(); // a browser allows sound only after a press
  $("#sound").setAttribute("aria-pressed", Boolean(audio));
  write($("#sound"), audio ? "Sound on" : "Sound off");
  play(TUNES.asking);
}

function play(tune) {
  if (!audio) return;
  tune.forEach((frequency, index) => {
    const start = audio.currentTime + 0.2 * index;
    const tone = new OscillatorNode(audio, { frequency, type: "triangle" }), volume = new GainNode(audio);
    volume.gain.setValueAtTime(0.5, start);
    volume.gain.exponentialRampToValueAtTime(0.01, start + 0.3);
    tone.connect(volume).connect(audio.destination);
    tone.start(start);
    tone.stop(start + 0.3);
  });
}

export function soundChanges(about, now) {
  const advice = foremost(now);
  $("#sound").classList.toggle("wanted", Boolean(about.watched && !audio && !now.outcome));
  const present = {
    flag: now.figures.filter((figure) => figure.flag).map((figure) => figure.key).join() + (advice ? now.advice.length : ""),
    trouble: ["holding", "faulted"].includes(now.state) ? now.state : "",
    asking: (now.prompt?.text ?? "") + now.instruction.replace(/[\d.]/g, ""),
  };
  const news = Object.keys(present).find((key) => before && present[key] && present[key] !== before[key]);
  if (news && !advice?.urgent) play(TUNES[news]);
  before = present;
}

// By a timer of its own, so that it also sounds if Bucklab falls silent while the machine goes on.
setInterval(() => {
  const now = heard.parts.get("now");
  if (!heard.parts.get("about")?.watched || !now || now.outcome || performance.now() < repeatAt) return;
  const lost = now.state !== "ready" && now.commands.length && heard.age + (performance.now() - heard.at) / 1000 > 3;
  if (!lost && !foremost(now)?.urgent) return;
  repeatAt = performance.now() + REPEAT_EVERY;
  play(TUNES.trouble);
}, 100);
