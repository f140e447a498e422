const DECIMALS = new Map([["µε", 0], ["mm", 2], ["kN", 2], ["kN·m", 1], ["rad", 4], ["MPa", 1], ["in", 3], ["kip", 2], ["kip·ft", 1], ["ksi", 2]]);

// The unit of length of a rig that does not say.
export const MILLIMETRES = { unit: "mm", per_mm: 1 };
export const rateUnit = (about) => `${(about.length ?? MILLIMETRES).unit}/s`;

// Fixed decimals for the usual units, so that the digits keep their places.
export function reading(value, unit, decimals = DECIMALS.get(unit)) {
  if (!Number.isFinite(value)) return "–";
  const text = Math.abs(value) >= 1e9 ? value.toExponential(2) : value.toFixed(decimals ?? decimalsFor(value));
  return text.replace(/^-(?=[0.]*$)/, "").replace("-", "−");
}

// Enough for four figures of `scale`.
export function decimalsFor(scale) {
  return Math.min(Math.max(3 - Math.floor(Math.log10(Math.abs(scale) || 1)), 0), 5);
}

export function clock(seconds) {
  const whole = Math.max(Math.floor(seconds) || 0, 0);
  const two = (number) => String(Math.floor(number)).padStart(2, "0");
  return `${whole >= 3600 ? `${Math.floor(whole / 3600)}:` : ""}${two((whole % 3600) / 60)}:${two(whole % 60)}`;
}

export function unpacked(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Float32Array(bytes.buffer);
}
