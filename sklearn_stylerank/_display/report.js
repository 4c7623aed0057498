"use strict";

function setUpTable(table) {
  const rows = Array.from(table.tBodies[0].rows);
  const names = rows.map(row => Array.from(row.cells).slice(3, -1).map(cell => cell.textContent).join(" ").toLowerCase());
  document.getElementById("filter").addEventListener("input", event => {
    const wanted = event.target.value.toLowerCase();
    table.classList.toggle("filtered", wanted !== "");
    rows.forEach((row, i) => { row.hidden = !names[i].includes(wanted); });
  });

  const headers = Array.from(table.tHead.rows[0].cells);
  const byText = new Intl.Collator(undefined, { numeric: true }).compare;
  headers.forEach((header, column) => header.addEventListener("click", () => {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    headers.forEach(other => other.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const isText = header.classList.contains("text");
    const keyed = rows.map(row => {
      const cell = row.cells[column];
      return [isText ? cell.textContent : parseFloat((cell.querySelector("small") ?? cell).textContent) || 0, row];
    });
    keyed.sort(([a], [b]) => sign * (isText ? byText(a, b) : a - b));
    table.tBodies[0].replaceChildren();
    for (const [, row] of keyed) table.tBodies[0].append(row);
  }));
}

// The layout is that of cards.py.
function unpack(text) {
  const view = new DataView(Uint8Array.from(atob(text), letter => letter.charCodeAt(0)).buffer);
  return Array.from({ length: view.byteLength / 11 }, (_, i) => ({
    start: view.getUint32(11 * i, true) / 1000,
    held: view.getUint16(11 * i + 4, true) / 1000,
    sounds: view.getUint16(11 * i + 6, true) / 1000,
    pitch: view.getUint8(11 * i + 8) & 127,
    isDrum: view.getUint8(11 * i + 8) > 127,
    velocity: view.getUint8(11 * i + 9),
    track: view.getUint8(11 * i + 10),
  }));
}

// As many as report.css has colours.
const TRACK_COLOURS = 6;

function drawRoll(outer, notes, passages) {
  const add = (parent, tag, kind = "") => Object.assign(parent.appendChild(document.createElement(tag)), { className: kind });
  const keys = add(outer, "div", "keys");
  const frame = add(outer, "div", "frame");
  const start = notes[0].start;
  const length = Math.max(...notes.map(note => note.start + note.held)) - start;
  const top = Math.max(...notes.map(note => note.pitch)) + 3;
  const height = Math.max(top - Math.min(...notes.map(note => note.pitch)) + 3, 24);
  const pixels = Math.min(Math.max(frame.clientWidth, 12 * length), 12000);

  const sheet = add(frame, "div");
  sheet.style.width = `max(100%, ${Math.min(12 * length, 12000)}px)`;
  const svg = sheet.appendChild(document.createElementNS("http://www.w3.org/2000/svg", "svg"));
  svg.setAttribute("viewBox", `0 0 ${length} ${height}`);
  svg.setAttribute("preserveAspectRatio", "none");
  const shape = (kind, steps) => {
    const path = svg.appendChild(document.createElementNS(svg.namespaceURI, "path"));
    path.setAttribute("class", kind);
    path.setAttribute("d", steps.join(""));
  };
  const box = (time, y, width, depth) => `M${time - start} ${y}h${width}v${depth}h${-width}z`;
  const pixel = length / pixels;
  shape("octaves", Array.from({ length: 11 }, (_, octave) => `M0 ${top - 12 * octave + 0.5}h${length}`));
  shape("odd", passages.map(([from, to]) => box(from, 0, to - from, height)));
  const copied = JSON.parse(outer.dataset.copied);
  if (copied.length) shape("copied", copied.map(([from, to]) => box(from, 0, to - from, height / 16)));
  const bar = note => box(note.start, top - note.pitch, Math.max(note.held - pixel, pixel), 0.9);
  shape("drums", notes.filter(note => note.isDrum).map(bar));
  for (let colour = 0; colour < TRACK_COLOURS; ++colour) {
    const own = notes.filter(note => !note.isDrum && note.track % TRACK_COLOURS === colour);
    if (own.length) shape(`notes track${colour}`, own.map(bar));
  }
  for (let pitch = 12 * Math.ceil((top - height + 1) / 12); pitch < top; pitch += 12) {
    const label = add(keys, "span");
    label.textContent = `C${pitch / 12 - 1}`;
    label.style.top = `${100 * (top - pitch + 0.5) / height}%`;
  }

  const place = time => `${100 * (time - start) / length}%`;
  let room = -Infinity;
  for (const [number, time] of JSON.parse(outer.dataset.bars)) {
    if (time < room) continue;
    const label = add(sheet, "span");
    label.textContent = number;
    label.style.left = place(Math.max(time, start));
    room = Math.max(time, start) + 32 * pixel;
  }
  const cursor = add(sheet, "i");
  cursor.hidden = true;
  const reveal = time => {
    const x = sheet.clientWidth * (time - start) / length;
    if (x < frame.scrollLeft || x > frame.scrollLeft + 0.7 * frame.clientWidth) frame.scrollLeft = x - 0.2 * frame.clientWidth;
  };
  if (passages.length) reveal(passages[0][0]);
  return {
    start,
    end: start + length,
    timeAt: event => start + length * (event.clientX - sheet.getBoundingClientRect().left) / sheet.clientWidth,
    show(time) {
      cursor.hidden = time === null;
      if (time === null) return;
      cursor.style.left = place(time);
      reveal(time);
    },
    sheet,
  };
}

let audio = null;
let stopPlaying = () => {};
let noise = null;

// Filtered noise: low for kicks and toms, middling for snares, and high for the rest.
function strike(hit, time, output) {
  if (!noise) {
    noise = new AudioBuffer({ length: audio.sampleRate, sampleRate: audio.sampleRate });
    noise.copyToChannel(Float32Array.from({ length: noise.length }, () => 2 * Math.random() - 1), 0);
  }
  const [type, frequency, gain, decay] =
    [35, 36, 41, 43, 45, 47, 48, 50].includes(hit.pitch) ? ["lowpass", 20 * hit.pitch - 600, 6, 0.06]
    : hit.pitch > 36 && hit.pitch < 41 ? ["bandpass", 1500, 1, 0.05]
    : ["highpass", 7000, 0.3, [46, 49, 51, 52, 55, 57, 59].includes(hit.pitch) ? 0.15 : 0.02];
  const source = new AudioBufferSourceNode(audio, { buffer: noise });
  const envelope = new GainNode(audio, { gain: gain * (hit.velocity / 127) ** 1.5 });
  envelope.gain.setTargetAtTime(0, time, decay);
  source.connect(new BiquadFilterNode(audio, { type, frequency })).connect(envelope).connect(output);
  source.start(time, 0, 6 * decay);
}

function sound(note, time, output) {
  const tone = new OscillatorNode(audio, { type: "triangle", frequency: 440 * 2 ** ((note.pitch - 69) / 12) });
  const envelope = new GainNode(audio, { gain: 0 });
  const peak = 0.2 * (note.velocity / 127) ** 1.5;
  const end = time + Math.max(note.sounds, 0.03);
  envelope.gain.setTargetAtTime(peak, time, 0.004);
  envelope.gain.setTargetAtTime(0.15 * peak, time + 0.02, 0.7);
  envelope.gain.setTargetAtTime(0, end, 0.03);
  tone.connect(envelope).connect(output);
  tone.start(time);
  tone.stop(end + 0.2);
}

// Notes are handed to the audio clock a little ahead, so that a long piece starts at once.
function play(notes, roll, button, from, to) {
  stopPlaying();
  audio ??= new AudioContext();
  audio.resume();
  const output = new DynamicsCompressorNode(audio);
  output.connect(audio.destination);
  const offset = audio.currentTime + 0.1 - from;
  const waiting = notes.filter(note => note.start >= from - 0.01 && note.start < to - 0.01).reverse();
  const advance = () => {
    const now = audio.currentTime - offset;
    while (waiting.length && waiting.at(-1).start < now + 1.5) {
      const note = waiting.pop();
      (note.isDrum ? strike : sound)(note, note.start + offset, output);
    }
    if (now > to + 0.3) stopPlaying();
    else roll.show(Math.max(now, from));
  };
  const timer = setInterval(advance, 40);
  const mark = isPlaying => {
    button.setAttribute("aria-pressed", isPlaying);
    button.textContent = isPlaying ? "Stop" : "Play";
  };
  stopPlaying = () => {
    clearInterval(timer);
    output.disconnect();
    roll.show(null);
    mark(false);
    stopPlaying = () => {};
  };
  mark(true);
  advance();
}

function setUpCard(frame) {
  const notes = unpack(frame.dataset.notes);
  const [whole, ...parts] = frame.closest(".pair > div").querySelectorAll("button");
  const passages = parts.map(button => [Number(button.dataset.from), Number(button.dataset.to)]);
  const roll = drawRoll(frame, notes, passages);
  const offer = (button, from, to) => {
    button.disabled = from >= roll.end || to <= roll.start;
    button.addEventListener("click", () => {
      if (button.getAttribute("aria-pressed") === "true") stopPlaying();
      else play(notes, roll, button, from, to);
    });
  };
  offer(whole, roll.start, roll.end);
  parts.forEach((button, i) => offer(button, ...passages[i]));
  roll.sheet.addEventListener("click", event => play(notes, roll, whole, roll.timeAt(event), roll.end));
}

// A browser takes a path for one word, and would break it anywhere. This offers it better places.
function breakAtSeparators(cell) {
  const name = cell.firstChild;
  if (name?.nodeType !== Node.TEXT_NODE || name.length < 16) return;
  name.replaceWith(...name.data.split(/(?<=[/\\_#])/).flatMap(part => [part, document.createElement("wbr")]));
}

document.querySelectorAll("#pieces td:not(:last-child), table:not(#pieces) td, .pair b").forEach(breakAtSeparators);
setUpTable(document.getElementById("pieces"));

// A roll needs its width, so it is drawn when its part of the page is first unfolded.
function drawOpenRolls() {
  document.querySelectorAll("details[open] .roll:empty").forEach(setUpCard);
}
drawOpenRolls();
document.addEventListener("toggle", drawOpenRolls, true);
document.querySelectorAll("nav a").forEach(link => link.addEventListener("click", () => {
  document.querySelector(link.hash).closest("details")?.setAttribute("open", "");
}));
