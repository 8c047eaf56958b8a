// How words and numbers are written, and how wide they are.

// These faces have the same widths, so a saved drawing looks alike on other machines.
export const FAMILY = "Helvetica, Arial, 'Liberation Sans', sans-serif";

const ruler = document.createElement("canvas").getContext("2d");

export function widthOf(text, size, weight = 400) {
  ruler.font = `${weight} ${size}px ${FAMILY}`;
  return ruler.measureText(text).width;
}

/** Return text in which control characters, which XML forbids, have a visible stand-in. */
export const visible = (text) =>
  text.replace(/[\0-\x1f\ufffe\uffff]/g, (c) =>
    c < " " ? String.fromCharCode(0x2400 + c.charCodeAt(0)) : "\ufffd",
  );

export function decimal(number, places = 2) {
  const digits = Math.abs(number).toFixed(places);
  return number < 0 && Number(digits) ? `−${digits}` : digits;
}

export const counted = (count, noun) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
