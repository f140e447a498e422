import { showAdvice } from "./advice.js";
import { showControls } from "./controls.js";
import { $, atMostEvery } from "./dom.js";
import { showDrive, showFigures } from "./figures.js";
import { heard, listen } from "./link.js";
import { showChannels, showEvents, showMargins } from "./panels.js";
import { showPlots } from "./plots.js";
import { showSection } from "./section.js";
import { soundChanges } from "./sound.js";
import { showState, showStatus } from "./status.js";
import { showTransport } from "./transport.js";

// Controls first, and each by itself: one that fails must not keep the others from being shown.
const SHOWN = [showControls, showAdvice, showStatus, showFigures, soundChanges, showTransport];
const UNHURRIED = [showDrive, showSection, showMargins, showChannels].map((step) => atMostEvery(200, step));
const SHOWN_IF_VISIBLE = [showEvents, showPlots, ...UNHURRIED];

const changed = new Set();
let frameAsked = false;

function show(steps) {
  const about = heard.parts.get("about"), now = heard.parts.get("now");
  if (!about || !now) return false;
  for (const step of steps) {
    try {
      step(about, now, changed);
    } catch (error) {
      console.error(error);
    }
  }
  return true;
}

listen((names) => {
  for (const name of names) changed.add(name);
  show(SHOWN);
  showState();
  if (frameAsked) return;
  frameAsked = true;
  requestAnimationFrame(() => {
    frameAsked = false;
    if (show(SHOWN_IF_VISIBLE)) changed.clear();
  });
});
setInterval(showState, 100);

// The plots share the height that the rest leaves, so that no bar lies over an axis.
const around = [".top", "#alarms", "#readouts", "footer"].map((selector) => $(selector));
const fitting = new ResizeObserver(() => {
  const taken = around.reduce((sum, part) => sum + part.offsetHeight, 0);
  requestAnimationFrame(() => $("#plots").style.setProperty("--taken", `${taken}px`));
});
around.forEach((part) => fitting.observe(part));
