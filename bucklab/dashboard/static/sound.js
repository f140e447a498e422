// Optional tones for whoever is looking at the specimen and not at the screen.
import { $, write } from "./dom.js";

const TUNES = { flag: [660, 880, 1320], trouble: [440, 330, 440, 330], asking: [880] }; // Hz
let audio = null, before = null;

$("#sound").onclick = () => {
  audio?.close();
  audio = audio ? null : new AudioContext(); // a browser allows sound only after a press
  $("#sound").setAttribute("aria-pressed", Boolean(audio));
  write($("#sound"), audio ? "Sound on" : "Sound off");
  play(TUNES.asking);
};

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
  const present = {
    flag: now.figures.filter((figure) => figure.flag).map((figure) => figure.key).join(),
    trouble: ["holding", "faulted"].includes(now.state) ? now.state : "",
    asking: (now.prompt?.text ?? "") + now.instruction.replace(/[\d.]/g, ""),
  };
  const news = Object.keys(present).find((key) => before && present[key] && present[key] !== before[key]);
  if (news) play(TUNES[news]);
  before = present;
}
